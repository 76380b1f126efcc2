//! A figure as Plotly JSON, with the marker that our extension reads.
//!
//! The `plotly` crate builds each part. The parts are joined as JSON, since its layout holds only
//! eight axes and one legend.

mod layout;
mod traces;

use serde::Serialize;
use serde_json::{Map, Value, json};

use super::drawing::{Paint, Shape};
use super::ruler::Ruler;
use super::{Figure, Plot};
use crate::doc::{Colour, Scale, format};
use crate::render::font::Font;
use crate::render::table_data::json_number;

const MILLISECONDS_IN_A_DAY: f64 = 86_400_000.0;

/// Lighter shades, for a dark page.
const DARK: [(Colour, u32); 7] = [
    (Colour::Ink, 0xe6e6e6),
    (Colour::Paper, 0x111111),
    (Colour::Series(0), 0x3a9ce0),
    (Colour::Series(1), 0xf07a22),
    (Colour::Series(2), 0x1fbd90),
    (Colour::Series(5), 0xa5dcfa),
    (Colour::Series(6), 0xc4548c),
];

pub struct Live {
    pub figure: Value,
    pub marker: Value,
}

/// What Plotly calls a panel's axes and legend: x, y, legend; then x2, y2, legend2.
struct Names {
    number: String,
    /// The number of the y axis that holds the numbers at risk.
    rows_number: String,
}

impl Names {
    fn new(index: usize, panels: usize) -> Self {
        Self {
            number: match index {
                0 => String::new(),
                _ => (index + 1).to_string(),
            },
            rows_number: (panels + index + 1).to_string(),
        }
    }

    fn of(&self, kind: &str) -> String {
        format!("{kind}{}", self.number)
    }
}

impl Figure<'_> {
    /// What to draw in place of each of our colours on a dark page, where tints need more body.
    fn dark_colours(&self) -> Map<String, Value> {
        let drawings = self.plots.iter().flat_map(|plot| &plot.drawings);
        let fills = drawings.filter_map(|drawing| match drawing.shape {
            Shape::Region(fill) if matches!(fill.colour, Colour::Series(_)) => Some(fill),
            _ => None,
        });
        let paints = DARK
            .iter()
            .map(|&(light, _)| Paint::solid(light))
            .chain(fills);
        let replacements = paints.filter_map(|paint| {
            let (_, dark) = DARK
                .iter()
                .find(|(light, _)| light.rgba() == paint.colour.rgba())?;
            let dark = match paint.opacity {
                1.0 => format!("#{dark:06x}"),
                opacity => Paint::solid(Colour::from_hex(*dark))
                    .faded(opacity + 0.05 * (1.0 - opacity))
                    .css(),
            };
            Some((paint.css(), json!(dark)))
        });
        replacements.collect()
    }

    pub fn plotly(&self) -> Live {
        let mut data = Vec::new();
        let mut panels = Vec::new();
        for (index, plot) in self.plots.iter().enumerate() {
            let names = Names::new(index, self.plots.len());
            data.extend(traces::drawings(plot, &names));
            panels.push(panel_marker(plot, &names, data.len()));
            data.extend(traces::at_risk(plot, &names));
            data.extend(traces::legend(plot, &names));
        }
        let config = json!({
            "responsive": true,
            "displaylogo": false,
            "doubleClick": "reset",
            "modeBarButtonsToRemove": ["select2d", "lasso2d", "autoScale2d"],
        });
        Live {
            figure: json!({"data": data, "layout": layout::layout(self), "config": config}),
            marker: json!({
                "description": super::description(self.chart),
                "width": json_number(self.width),
                "min_width": json_number(self.min_width()),
                "height": json_number(self.height),
                "after_line": self.chart.last_line,
                "dark": self.dark_colours(),
                "panels": panels,
            }),
        }
    }
}

fn panel_marker(plot: &Plot, names: &Names, first_row_trace: usize) -> Value {
    let name = |ruler: &Ruler| match ruler.scale {
        Scale::Linear => "linear",
        Scale::Log => "log",
        Scale::Date => "date",
        Scale::Category(_) => "category",
    };
    let categories = match (&plot.y.scale, &plot.x.scale) {
        (Scale::Category(labels), _) | (_, Scale::Category(labels)) => labels.as_slice(),
        _ => &[],
    };
    // Ticks with labels of their own, such as years on an axis of days, must outlast a zoom.
    let rows = plot
        .at_risk
        .as_ref()
        .filter(|_| plot.panel.x.ticks.is_none());
    json!({
        "xaxis": names.of("x"),
        "yaxis": names.of("y"),
        "x_scale": name(&plot.x),
        "y_scale": name(&plot.y),
        "categories": categories,
        "at_risk": rows.map(|rows| rows.for_zooming(first_row_trace)),
    })
}

/// Plotly reads tags, entities, `%{templates}` and `$maths$` in any label.
fn escape(words: &str) -> String {
    words
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('$', "&#36;")
        .replace('{', "&#123;")
        .replace('\n', "<br>")
}

/// The prefix keeps a group with an empty name from meaning "no group".
fn legend_group(group: &str) -> String {
    format!("group {group}")
}

fn styled(words: &str, font: Font) -> String {
    match font.bold {
        true => format!("<b>{}</b>", escape(words)),
        false => escape(words),
    }
}

fn font(font: Font, paint: Paint) -> plotly::common::Font {
    let sized = plotly::common::Font::new().size(font.size as usize);
    sized.color(paint.css())
}

fn to_json(part: impl Serialize) -> Value {
    serde_json::to_value(part).unwrap_or_else(|_| json!({}))
}

impl Ruler {
    /// A place in the units of Plotly's ranges and annotations.
    fn plotly_place(&self, place: f64) -> f64 {
        match self.scale {
            Scale::Date => (place * MILLISECONDS_IN_A_DAY).round(),
            _ => place,
        }
    }

    /// Values for a trace, with no more digits than a thousandfold zoom could show.
    fn plotly_values(&self, values: impl Iterator<Item = f64>) -> Vec<Value> {
        let span = format::exponent((self.end - self.start).abs(), 1);
        let per_unit = format::power_of_ten((6 - span).clamp(0, 300));
        let values = values.map(|value| match self.scale {
            Scale::Date => self.plotly_place(value),
            Scale::Log => format!("{value:.6e}").parse().unwrap_or(value),
            _ if (value * per_unit).abs() < 1e15 => (value * per_unit).round() / per_unit,
            _ => value,
        });
        values.map(json_number).collect()
    }
}
