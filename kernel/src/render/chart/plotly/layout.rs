//! Plotly's layout: axes, legends, labels and callouts.

use plotly::common::{Anchor, Label as HoverLabel, Orientation, TickMode, Title};
use plotly::layout::{
    Annotation, Axis, AxisConstrain, AxisType, HAlign, HoverMode, Layout, Legend, Margin,
    TicksDirection, TraceOrder,
};
use serde_json::{Value, json};

use super::{Names, escape, font, legend_group, styled, to_json};
use crate::doc::{self, Colour, Scale};
use crate::render::chart::callouts::{self, Placed};
use crate::render::chart::drawing::Paint;
use crate::render::chart::furniture::{
    AXIS_TITLE_FONT, Align, Label, SLANT_DEGREES, TICK_LENGTH, TITLE_GAP,
};
use crate::render::chart::geometry::{Area, Point};
use crate::render::chart::layout::{TITLE_FONT, TITLE_MARGIN};
use crate::render::chart::legend::{self, Key, Place};
use crate::render::chart::ruler::{Ruler, TICK_FONT};
use crate::render::chart::{Figure, Plot};
use crate::render::font::FAMILIES;

/// Plotly's "paper": the part of the figure that stretches, inside margins that do not.
#[derive(Clone, Copy)]
struct Paper(Area);

impl Paper {
    fn new(figure: &Figure) -> Self {
        let plots = figure.plots.iter();
        let areas = plots.flat_map(|plot| [Some(plot.frame), plot.at_risk_area()]);
        let areas: Vec<Area> = areas.flatten().collect();
        let least = |side: fn(Area) -> f64| areas.iter().copied().map(side).reduce(f64::min);
        let left = least(|area| area.left).unwrap_or(0.0);
        let top = least(|area| area.top).unwrap_or(0.0);
        Self(Area {
            left,
            top,
            width: least(|area| -area.right()).map_or(figure.width, |right| -right - left),
            height: least(|area| -area.bottom()).map_or(figure.height, |bottom| -bottom - top),
        })
    }

    fn fractions(self, pixel: Point) -> Point {
        let round = |fraction: f64| (fraction * 1e5).round() / 1e5;
        Point::new(
            round((pixel.x - self.0.left) / self.0.width),
            round((self.0.bottom() - pixel.y) / self.0.height),
        )
    }

    /// The x and y domains of an area.
    fn domains(self, area: Area) -> ([f64; 2], [f64; 2]) {
        let low = self.fractions(area.at(0.0, 0.0));
        let high = self.fractions(area.at(1.0, 1.0));
        ([low.x, high.x], [low.y, high.y])
    }
}

pub fn layout(figure: &Figure) -> Value {
    let paper = Paper::new(figure);
    let pixels = |length: f64| length.round() as usize;
    let margin = Margin::new()
        .left(pixels(paper.0.left))
        .right(pixels(figure.width - paper.0.right()))
        .top(pixels(paper.0.top))
        .bottom(pixels(figure.height - paper.0.bottom()));
    let text = font(TICK_FONT, Paint::INK).family(FAMILIES);
    let hover = HoverLabel::new().background_color(Paint::PAPER.css());
    let mut layout = to_json(
        Layout::new()
            .height(pixels(figure.height))
            .margin(margin)
            .font(text.clone())
            .paper_background_color(Paint::PAPER.css())
            .plot_background_color("rgba(0,0,0,0)")
            .show_legend(figure.plots.iter().any(|plot| plot.key.is_some()))
            .hover_mode(HoverMode::Closest)
            .hover_distance(40)
            .hover_label(hover.font(text).align("left")),
    );
    let mut annotations = Vec::from_iter(title(figure, paper));
    for (index, plot) in figure.plots.iter().enumerate() {
        let names = Names::new(index, figure.plots.len());
        add_axes(&mut layout, plot, &names, paper);
        if let Some(key) = &plot.key {
            layout[names.of("legend")] = to_json(key_legend(key, plot.frame, paper));
        }
        annotations.extend(plot.labels.iter().map(|each| label(each, plot, &names)));
        annotations.extend(plot.callouts.iter().map(|each| callout(each, plot, &names)));
    }
    layout["annotations"] = to_json(annotations);
    // A decimal point and no thousands mark, as in the image.
    layout["separators"] = json!(".");
    layout
}

fn add_axes(layout: &mut Value, plot: &Plot, names: &Names, paper: Paper) {
    let (across, up) = paper.domains(plot.frame);
    let x = axis(&plot.x, &plot.panel.x, plot.at_risk.is_some());
    let x = x.domain(&across).anchor(names.of("y"));
    let mut x = x.tick_angle(if plot.x.slanted { -SLANT_DEGREES } else { 0.0 });
    let mut y = axis(&plot.y, &plot.panel.y, false)
        .domain(&up)
        .anchor(names.of("x"));
    if let Scale::Category(_) = plot.y.scale {
        y = y.show_line(false).tick_color("rgba(0,0,0,0)");
        y = y.fixed_range(!plot.panel.side_columns.is_empty());
    }
    if plot.panel.equal_scales {
        x = x.constrain(AxisConstrain::Domain);
        y = y
            .constrain(AxisConstrain::Domain)
            .scale_anchor(names.of("x"));
    }
    for (kind, axis, ruler, title) in [
        ("xaxis", x, &plot.x, plot.x_title()),
        ("yaxis", y, &plot.y, plot.y_title()),
    ] {
        let title = Title::with_text(escape(&title)).font(font(AXIS_TITLE_FONT, Paint::INK));
        let mut axis = to_json(axis.title(title));
        axis["title"]["standoff"] = json!(TITLE_GAP);
        if ruler.scale == Scale::Date {
            // Days, months or years, by the distance between ticks, written as in the image.
            axis["tickformatstops"] = json!([
                {"dtickrange": ["M12", null], "value": "%Y"},
                {"dtickrange": ["M1", null], "value": "%Y-%m"},
                {"dtickrange": [null, null], "value": "%Y-%m-%d"},
            ]);
        }
        layout[names.of(kind)] = axis;
    }
    if let (Some(rows), Some(area)) = (&plot.at_risk, plot.at_risk_area()) {
        let axis = Axis::new()
            .domain(&paper.domains(area).1)
            .anchor(names.of("x"))
            .range(vec![rows.rows.len() as f64 - 0.5, -0.5])
            .fixed_range(true)
            .visible(false);
        layout[format!("yaxis{}", names.rows_number)] = to_json(axis);
    }
}

/// Where it can, this leaves the ticks to Plotly, so that they follow a zoom.
fn axis(ruler: &Ruler, source: &doc::Axis, has_rows_under_ticks: bool) -> Axis {
    let axis = Axis::new()
        .type_(match ruler.scale {
            Scale::Log => AxisType::Log,
            Scale::Date => AxisType::Date,
            Scale::Linear | Scale::Category(_) => AxisType::Linear,
        })
        .range(vec![
            ruler.plotly_place(ruler.start),
            ruler.plotly_place(ruler.end),
        ])
        .zero_line(false)
        .show_grid(source.grid)
        .grid_color(Paint::GRID.css())
        .show_line(!source.hidden)
        .line_color(Paint::INK.css())
        .ticks(TicksDirection::Outside)
        .tick_length(TICK_LENGTH as usize)
        .tick_color(Paint::INK.css());
    let is_plain = matches!(ruler.scale, Scale::Linear | Scale::Date);
    let is_chosen = source.hidden || source.ticks.is_some() || source.tick_step.is_some();
    if is_plain && !is_chosen && !has_rows_under_ticks {
        let is_ordinary = ruler.ticks.iter().all(|tick| !tick.label.contains('e'));
        // Dates are long, and more of them would overlap.
        let spare = if ruler.scale == Scale::Date { 0 } else { 2 };
        return axis
            .n_ticks(ruler.ticks.len() + spare)
            .exponent_format(match is_ordinary {
                true => plotly::common::ExponentFormat::None,
                false => plotly::common::ExponentFormat::SmallE,
            });
    }
    let places = ruler.ticks.iter().map(|tick| ruler.plotly_place(tick.at));
    let labels = ruler.ticks.iter().map(|tick| escape(&tick.label));
    axis.tick_mode(TickMode::Array)
        .tick_values(places.collect())
        .tick_text(labels.collect())
}

fn key_legend(key: &Key, frame: Area, paper: Paper) -> Legend {
    let (across, up) = key.anchor();
    let pin = paper.fractions(key.area(frame).at(across, up));
    let side = |fraction: f64, low: Anchor, middle: Anchor, high: Anchor| match fraction {
        0.0 => low,
        1.0 => high,
        _ => middle,
    };
    let legend = Legend::new()
        .x(pin.x)
        .y(pin.y)
        .x_anchor(side(across, Anchor::Left, Anchor::Center, Anchor::Right))
        .y_anchor(side(up, Anchor::Bottom, Anchor::Middle, Anchor::Top))
        .trace_order(TraceOrder::Normal)
        .font(font(legend::FONT, Paint::INK))
        .orientation(match key.place {
            Place::Above => Orientation::Horizontal,
            _ => Orientation::Vertical,
        })
        .background_color("rgba(0,0,0,0)");
    match &key.title {
        Some(title) => {
            legend.title(Title::with_text(escape(title)).font(font(legend::FONT, Paint::INK)))
        }
        None => legend,
    }
}

fn title(figure: &Figure, paper: Paper) -> Option<Annotation> {
    let title = figure.title.as_ref()?;
    let annotation = Annotation::new()
        .text(styled(title, TITLE_FONT))
        .font(font(TITLE_FONT, Paint::INK))
        .show_arrow(false)
        .x_ref("paper")
        .x(0.5)
        .x_anchor(Anchor::Center)
        .x_shift(figure.width / 2.0 - paper.0.centre().x)
        .y_ref("paper")
        .y(1.0)
        .y_anchor(Anchor::Top)
        .y_shift(paper.0.top - TITLE_MARGIN);
    Some(annotation)
}

fn label(label: &Label, plot: &Plot, names: &Names) -> Annotation {
    let (anchor, align) = match label.align {
        Align::Left => (Anchor::Left, HAlign::Left),
        Align::Centre => (Anchor::Center, HAlign::Center),
        Align::Right => (Anchor::Right, HAlign::Right),
    };
    let (y_ref, y) = match label.beside {
        Some(value) => (names.of("y"), plot.y.plotly_place(plot.y.place(value))),
        None => (names.of("y") + " domain", label.pin.y),
    };
    let annotation = match &label.group {
        Some(group) => Annotation::new().name(legend_group(group)),
        None => Annotation::new(),
    };
    annotation
        .text(styled(&label.words, label.font))
        .font(font(label.font, label.paint))
        .show_arrow(false)
        .align(align)
        .border_pad(0.0)
        .x_ref(names.of("x") + " domain")
        .x(label.pin.x)
        .x_anchor(anchor)
        .x_shift(label.shift.x.round())
        .y_ref(y_ref)
        .y(y)
        .y_anchor(Anchor::Middle)
        .y_shift(-label.shift.y.round())
}

fn callout(callout: &Placed, plot: &Plot, names: &Names) -> Annotation {
    let (target, centre) = (plot.locate(callout.target), callout.area.centre());
    Annotation::new()
        .name("callout")
        .text(escape(&callout.words))
        .font(font(callouts::FONT, Paint::INK))
        .align(HAlign::Left)
        .background_color(Paint::PAPER.css())
        .border_color(Paint::solid(Colour::Muted).css())
        .border_pad(callouts::PADDING - 1.0)
        .x_ref(names.of("x"))
        .x(plot.x.plotly_place(plot.x.place(callout.target.x)))
        .y_ref(names.of("y"))
        .y(plot.y.plotly_place(plot.y.place(callout.target.y)))
        .show_arrow(true)
        .ax((centre.x - target.x).round())
        .ay((centre.y - target.y).round())
        .arrow_head(2)
        .arrow_width(1.0)
        .arrow_size(1.3)
        .arrow_color(Paint::INK.css())
        .stand_off(2.0)
}
