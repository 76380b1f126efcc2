//! `barplot`.

use super::params::{FRAME_PARAMS, rare, skipped};
use super::pens::{colours, recycled};
use super::styling::{self, labels};
use crate::diag::{Error, Result, count_of};
use crate::doc::{Axis, Chart, Colour, Layer, Panel, Rectangle, Tick};
use crate::eval::{Call, Command, Param};
use crate::value::{Kind, Numbers, Value, Vector};

pub(super) const FILL: Param = Param::optional("col", "The colours inside.").styling();
pub(super) const BORDER: Param = Param::optional("border", "The colour of the outlines.").styling();

const MOST_BARS: usize = 100_000;

pub const COMMANDS: &[Command] = &[Command::new("barplot", barplot)
    .params(&[
        Param::required(
            "height",
            "A vector or a table; or a matrix, with a bar for each column.",
        ),
        Param::optional("width", "The bars' widths; 1 by default."),
        Param::optional(
            "space",
            "The gap before each bar, in average widths. With `beside`, two numbers give the gaps \
             within and between groups.",
        ),
        Param::optional("names.arg", "The labels under the bars."),
        Param::optional(
            "legend.text",
            "Labels for a matrix's rows; its row names by default.",
        ),
        Param::default(
            "beside",
            "FALSE",
            "Whether a column's values stand side by side, not stacked.",
        ),
        Param::default("horiz", "FALSE", "Whether the bars lie on their sides."),
        FILL,
        BORDER,
        Param::default(
            "plot",
            "TRUE",
            "`FALSE` returns the midpoints without drawing.",
        ),
        rare("density"),
        rare("angle"),
        skipped("cex.names"),
        skipped("args.legend"),
    ])
    .params(FRAME_PARAMS)
    .summary("Draws bars, and returns their midpoints.")
    .example("barplot(table(lung$sex, lung$ph.ecog), beside = TRUE, xlab = \"ECOG score\")")];

/// The heights, a column after another. A plain vector is one row.
struct Heights {
    values: Numbers,
    rows: usize,
    columns: usize,
    is_matrix: bool,
}

/// Where a bar starts and ends along the axis.
#[derive(Clone, Copy)]
struct Slot {
    from: f64,
    to: f64,
}

impl Slot {
    fn middle(&self) -> f64 {
        (self.from + self.to) / 2.0
    }
}

fn barplot(call: &mut Call) -> Result<Value> {
    let heights: Vector = call.get("height")?;
    if !heights.is_numeric() {
        return Err(call
            .wrong_type("height", "counts or heights", &heights.into())
            .hint(format!(
                "to count each value, write barplot(table({}))",
                call.label("height")
            )));
    }
    let (_, midpoints) = draw(call, &heights)?;
    match call.get("plot")? {
        true => call.invisible(midpoints),
        false => Ok(midpoints.into()),
    }
}

/// Draws bars, and gives the chart and the midpoints.
pub(super) fn draw(call: &mut Call, given: &Vector) -> Result<(Value, Vector)> {
    if given.is_empty() || given.shape().is_some_and(|shape| shape.dims.len() > 2) {
        return Err(Error::new(
            "bars need a vector or a matrix with at least one value",
        ));
    }
    if given.len() > MOST_BARS {
        return Err(
            Error::new(format!("there are more than {MOST_BARS} bars to draw"))
                .hint("to show how values are spread, use hist() or barplot(table(...))"),
        );
    }
    let (rows, columns) = given.matrix_size().unwrap_or((1, given.len()));
    let heights = Heights {
        values: given.numbers(),
        rows,
        columns,
        is_matrix: given.matrix_size().is_some(),
    };
    let beside = call.optional("beside")? == Some(true) && heights.is_matrix;
    let horizontal = call.optional("horiz")? == Some(true);
    let slots = slots(call, &heights, beside)?;
    let middles: Vec<f64> = slots.iter().map(Slot::middle).collect();
    let midpoints = match beside {
        true => Vector::matrix(middles, rows, columns),
        false => middles.into(),
    };
    if call.optional("plot")? == Some(false) {
        return Ok((Value::Null, midpoints));
    }
    let ticks = ticks(call, given, &heights, &slots)?;

    let mut across = Axis::linear("");
    across.ticks = Some(ticks.clone());
    let mut panel = match horizontal {
        true => Panel::new(Axis::linear(""), across),
        false => Panel::new(across, Axis::linear("")),
    };
    let (fills, borders) = (colours(call, "col")?, colours(call, "border")?);
    let names = series_names(call, given)?;
    // A vector's bars form one series, unless they are told apart.
    let is_told_apart = !heights.is_matrix && (fills.len() > 1 || !names.is_empty());
    let count = if is_told_apart { columns } else { rows };
    let mut series = vec![Vec::new(); count];
    let mut base = 0.0;
    for (index, &height) in heights.values.iter().enumerate() {
        let slot = slots[if beside { index } else { index / rows }];
        let bottom = if beside || index % rows == 0 {
            0.0
        } else {
            base
        };
        base = bottom + height;
        let bar = oriented(slot.from, slot.to, bottom, base, horizontal);
        let tick = ticks.get(index * ticks.len() / heights.values.len());
        let name = tick.map(|tick| tick.label.clone()).unwrap_or_default();
        series[index % count].push((bar, name, height));
    }
    for (index, bars) in series.into_iter().enumerate() {
        let mut layer = Layer::rectangles(bars.iter().map(|bar| bar.0).collect())
            .hover_text("", bars.iter().map(|bar| bar.1.clone()).collect())
            .hover("Height", bars.iter().map(|bar| bar.2).collect());
        layer.group = names.get(index).cloned();
        let usual = Colour::Series(if heights.is_matrix || is_told_apart {
            index
        } else {
            0
        });
        panel.push(filled(
            layer,
            usual,
            recycled(&fills, index),
            recycled(&borders, index),
        ));
    }

    Ok((styling::draw(call, Chart::new(panel))?, midpoints))
}

/// A tint of `usual`, or else the user's colour with a dark outline, as in R.
pub(super) fn filled(
    mut layer: Layer,
    usual: Colour,
    fill: Option<Colour>,
    border: Option<Colour>,
) -> Layer {
    let outline = if fill.is_some() { Colour::Ink } else { usual };
    layer.style.colour = Some(border.unwrap_or(outline));
    layer.style.fill = Some(fill.unwrap_or(usual));
    layer.style.opacity = fill.is_none().then_some(0.55);
    layer
}

/// The rectangle from `from` to `to` along the axis of categories, and from `low` to `high`.
pub(super) fn oriented(from: f64, to: f64, low: f64, high: f64, horizontal: bool) -> Rectangle {
    match horizontal {
        true => Rectangle {
            left: low,
            right: high,
            bottom: from,
            top: to,
        },
        false => Rectangle {
            left: from,
            right: to,
            bottom: low,
            top: high,
        },
    }
}

fn slots(call: &mut Call, heights: &Heights, beside: bool) -> Result<Vec<Slot>> {
    let widths = call
        .optional::<Numbers>("width")?
        .filter(|widths| !widths.is_empty());
    let widths = widths.unwrap_or(vec![1.0].into());
    let usual = if beside { vec![0.0, 1.0] } else { vec![0.2] };
    let spaces = call.optional::<Numbers>("space")?.unwrap_or(usual.into());
    if widths
        .iter()
        .chain(spaces.iter())
        .any(|size| !size.is_finite())
    {
        return Err(Error::new(
            "`width` and `space` cannot be missing or infinite",
        ));
    }
    let average = widths.iter().sum::<f64>() / widths.len() as f64;
    let count = if beside {
        heights.values.len()
    } else {
        heights.columns
    };
    let mut end = 0.0;
    let slots = (0..count).map(|index| {
        let space = match spaces[..] {
            [_, between] if beside && index % heights.rows == 0 => between,
            [within, _] if beside => within,
            _ => recycled(&spaces, index).unwrap_or_default(),
        };
        let from = end + average * space;
        end = from + recycled(&widths, index).unwrap_or(1.0);
        Slot { from, to: end }
    });
    Ok(slots.collect())
}

fn ticks(call: &mut Call, given: &Vector, heights: &Heights, slots: &[Slot]) -> Result<Vec<Tick>> {
    let own = given
        .labels(usize::from(heights.is_matrix))
        .or(given.names());
    let own = own.map(|names| names.iter().map(ToString::to_string).collect());
    let Some(names) = labels(call, "names.arg")?.or(own) else {
        return Ok(Vec::new());
    };
    if names.len() != slots.len() && names.len() != heights.columns {
        let (names, bars) = (
            count_of(names.len(), "name"),
            count_of(heights.columns, "bar"),
        );
        return Err(call.error("names.arg", format!("`names.arg` has {names} for {bars}")));
    }
    let ticks = slots
        .chunks(slots.len() / names.len())
        .zip(names)
        .map(|(slots, label)| {
            let at = slots.iter().map(Slot::middle).sum::<f64>() / slots.len() as f64;
            Tick { at, label }
        });
    Ok(ticks.collect())
}

fn series_names(call: &mut Call, given: &Vector) -> Result<Vec<String>> {
    let asked: Vector = call.get("legend.text")?;
    let names = match asked.kind() {
        Kind::Logical if asked.numbers()[..] == [0.0] => Vec::new(),
        Kind::Logical => {
            let own = given.labels(0).filter(|_| given.matrix_size().is_some());
            own.map(|names| names.to_vec()).unwrap_or_default()
        }
        _ => asked.words(),
    };
    Ok(names.iter().map(ToString::to_string).collect())
}
