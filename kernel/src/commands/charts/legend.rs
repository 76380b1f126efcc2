//! `legend`.

use super::params::{LINES_PARAMS, skipped};
use super::pens::{Pens, colours, recycled};
use super::styling::{blacken, is_data, labels, words};
use crate::diag::{Error, Result};
use crate::doc::{Colour, Corner, Dash, Direction, Legend, LegendEntry, Mark, Panel, Scale, Style};
use crate::eval::{Call, Command, Param};
use crate::value::Value;

const PLACES: &[&str] = &[
    "bottomright",
    "bottom",
    "bottomleft",
    "left",
    "topleft",
    "top",
    "topright",
    "right",
    "center",
];

pub const COMMANDS: &[Command] = &[Command::new("legend", legend)
    .params(&[
        Param::optional(
            "x",
            "A place such as `\"topright\"`, or the x of the legend's top left.",
        ),
        Param::optional("y", "The y of its top left."),
        Param::optional("legend", "The labels."),
        Param::optional("fill", "Colours for a box beside each label.").styling(),
        Param::optional("title", "A heading.").styling(),
        Param::optional("bty", "A legend never has a border, as with `bty = \"n\"`.").styling(),
    ])
    .params(LINES_PARAMS)
    .params(&[
        skipped("inset"),
        skipped("horiz"),
        skipped("ncol"),
        skipped("bg"),
        skipped("border"),
        skipped("box.lty"),
        skipped("text.col"),
        skipped("pt.bg"),
        skipped("pt.cex"),
        skipped("seg.len"),
        skipped("x.intersp"),
        skipped("y.intersp"),
        skipped("xjust"),
        skipped("yjust"),
        skipped("xpd"),
    ])
    .summary("Replaces the legend of the current chart.")
    .details(
        "Charts of groups have a legend already. Without `col`, each label takes the colour of \
         the curve that it stands for; without a place, the legend goes above the frame.",
    )
    .example(
        "curve(exp(-x), 0, 4)\ncurve(exp(-x^2), add = TRUE, lty = 2)\n\
         legend(\"topright\", c(\"Exponential\", \"Weibull\"), lty = 1:2)",
    )];

fn legend(call: &mut Call) -> Result<Value> {
    // In legend("top", c("a", "b")) the labels arrive second.
    let labels_name = if call.has("legend") { "legend" } else { "y" };
    let Some(labels) = labels(call, labels_name)?.filter(|labels| !labels.is_empty()) else {
        return Err(Error::new("`legend` needs its labels")
            .hint("write legend(\"topright\", legend = c(\"A\", \"B\"), lty = 1, col = 1:2)"));
    };
    let corner = corner(call)?;
    let title = words(call, "title")?;
    let (mut pens, fills) = (Pens::read(call)?, colours(call, "fill")?);
    if !std::mem::take(&mut pens.sizes).is_empty() {
        call.note("`cex` only styles the output, and `legend` skips it");
    }
    call.ignore("bty");

    let panel = call.interp.current_panel()?;
    if pens.colours.contains(&Colour::Ink) {
        blacken(panel);
    }
    let drawn = series_styles(panel);
    let has_lines = !pens.dashes.is_empty() || !pens.widths.is_empty();
    let is_bare = !has_lines && pens.symbols.is_empty() && fills.is_empty();
    let count = labels.len();
    let entries = labels.into_iter().enumerate().map(|(index, label)| {
        let mut style = pens.style(index);
        let in_order = drawn.get(index).filter(|_| drawn.len() == count);
        if pens.colours.is_empty() {
            let mut alike = drawn.iter().filter(|other| other.dash == style.dash);
            let only_alike = alike.next().filter(|_| has_lines && alike.next().is_none());
            style.colour = only_alike
                .or(in_order)
                .map_or(style.colour, |curve| curve.colour);
        }
        if let Some(curve) = in_order.filter(|_| is_bare) {
            style.dash = curve.dash;
        }
        style.fill = recycled(&fills, index);
        let is_sampled = is_bare && (in_order.is_some() || !pens.colours.is_empty());
        LegendEntry {
            label,
            style,
            line: (has_lines || is_sampled) && style.dash != Dash::Blank,
            point: recycled(&pens.symbols, index).flatten().is_some(),
            swatch: style.fill.is_some(),
        }
    });
    panel.legend = Legend {
        title,
        hidden: false,
        corner,
        entries: entries.collect(),
    };
    call.invisible(Value::Null)
}

/// The style of each curve or set of points, a group counting once.
fn series_styles(panel: &Panel) -> Vec<Style> {
    let mut groups = rustc_hash::FxHashSet::default();
    let series = panel.layers.iter().filter(|layer| {
        let is_series = matches!(
            layer.mark,
            Mark::Line { .. } | Mark::Steps { .. } | Mark::Points { .. }
        );
        is_series
            && is_data(layer)
            && layer
                .group
                .as_ref()
                .is_none_or(|group| groups.insert(group))
    });
    let usual = Some(Colour::Series(0));
    let styles = series.map(|layer| Style {
        colour: layer.style.colour.or(usual),
        ..layer.style
    });
    styles.collect()
}

fn corner(call: &mut Call) -> Result<Option<Corner>> {
    if !call.value("x")?.as_vector().is_some_and(|x| x.is_numeric()) {
        let side = |place: &str, low: &str, high: &str| match place {
            _ if place.contains(low) => 0.0,
            _ if place.contains(high) => 1.0,
            _ => 0.5,
        };
        return Ok(call.choose("x", PLACES)?.map(|place| Corner {
            x: side(place, "left", "right"),
            y: side(place, "bottom", "top"),
            by_top_left: false,
        }));
    }
    let (x, y): (f64, f64) = (call.get("x")?, call.get("y")?);
    let panel = call.interp.current_panel()?;
    let fraction = |value: f64, along: Direction| {
        let is_log = panel.axis(along).scale == Scale::Log;
        let place = |value: f64| if is_log { libm::log10(value) } else { value };
        let [from, to] = panel.span(along).unwrap_or([0.0, 1.0]).map(place);
        let fraction = (place(value) - from) / (to - from);
        if fraction.is_nan() {
            0.0
        } else {
            fraction.clamp(0.0, 1.0)
        }
    };
    Ok(Some(Corner {
        x: fraction(x, Direction::Horizontal),
        y: fraction(y, Direction::Vertical),
        by_top_left: true,
    }))
}
