//! Adds straight lines, polygons and words to the current chart.

use super::bars::{BORDER, FILL};
use super::coordinates::{BYTES_PER_POINT, Coordinates};
use super::params::{CEX, COL, LINES_PARAMS, LTY, LWD, skipped};
use super::pens::{Pens, TRANSPARENT, colours, recycled};
use super::series::by_style;
use super::styling::{self, labels};
use crate::diag::{Error, Result};
use crate::doc::chart::MOST_LAYERS;
use crate::doc::{Anchor, Colour, Direction, Layer, Mark, Segment};
use crate::eval::{Call, Command, Param};
use crate::value::{Argument, Numbers, Value, Vector, ensure_room};

const MOST_LABELS: usize = 100_000;

pub const COMMANDS: &[Command] = &[
    Command::new("abline", abline)
        .params(&[
            Param::optional(
                "a",
                "The intercept; or both coefficients, or a fitted line.",
            ),
            Param::optional("b", "The slope."),
            Param::optional("h", "The heights of level lines."),
            Param::optional("v", "The places of upright lines."),
            Param::optional("reg", "A fitted line, as from `lm(y ~ x)`."),
            Param::optional("coef", "The intercept and the slope."),
        ])
        .params(LINES_PARAMS)
        .summary("Adds straight lines across the current chart.")
        .example("plot(lung$age, lung$wt.loss)\nabline(h = 0, lty = 2)"),
    Command::new("segments", segments)
        .params(&[
            Param::required("x0", "Where each segment starts, across."),
            Param::required("y0", "Where each starts, upwards."),
            Param::optional("x1", "Where each ends, across; `x0` by default."),
            Param::optional("y1", "Where each ends, upwards; `y0` by default."),
        ])
        .params(LINES_PARAMS)
        .summary("Adds line segments to the current chart.")
        .example("plot(aml$time, 1:23, xlim = c(0, 170))\nsegments(0, 1:23, aml$time)"),
    Command::new("polygon", polygon)
        .params(&[
            Param::required("x", "The corners, across. `NA` starts another polygon."),
            Param::optional("y", "The corners, upwards."),
            FILL,
            BORDER,
            LTY,
            LWD,
            skipped("density"),
            skipped("angle"),
        ])
        .summary("Adds a polygon to the current chart.")
        .example(
            "curve(dnorm, -3, 3)\nz <- seq(1.96, 3, 0.02)\n\
             polygon(c(1.96, z, 3), c(0, dnorm(z), 0), col = \"grey\")",
        ),
    Command::new("text", text)
        .params(&[
            Param::required("x", "Where the words go, across."),
            Param::optional("y", "Where they go, upwards."),
            Param::optional("labels", "The words; the points' numbers by default."),
            Param::optional(
                "adj",
                "0 starts the words at the point, and 1 ends them there.",
            )
            .styling(),
            Param::optional(
                "pos",
                "1 below, 2 left of, 3 above or 4 right of the point.",
            )
            .styling(),
            COL,
            CEX,
            skipped("offset"),
            skipped("font"),
            skipped("srt"),
            skipped("xpd"),
        ])
        .summary("Adds words to the current chart.")
        .example("curve(exp(-x), 0, 4)\ntext(1, exp(-1), \"mean\", pos = 4)"),
];

fn add(call: &mut Call, layers: impl IntoIterator<Item = Layer>) -> Result<Value> {
    // One too many is enough to be refused.
    let layers = layers.into_iter().take(MOST_LAYERS + 1);
    styling::add(call, layers.map(Layer::clipped).collect())
}

fn coefficients(call: &mut Call) -> Result<Option<Mark>> {
    let Some(name) = ["reg", "coef", "a"].into_iter().find(|name| call.has(name)) else {
        return Ok(None);
    };
    let mut given = call.value(name)?;
    let is_fit = matches!(given, Value::Object(_));
    if is_fit {
        given = call.command("coef", vec![Argument::positional(given)])?;
    }
    let given: Numbers = call.convert(name, &given)?;
    let (intercept, slope) = match (&given[..], call.optional::<f64>("b")?) {
        (&[intercept], Some(slope)) | (&[intercept, slope], None) => (intercept, slope),
        (&[slope], None) if is_fit => (0.0, slope),
        _ => {
            return Err(call
                .error(name, "a line needs one intercept and one slope")
                .hint("for a level or an upright line, write abline(h = ...) or abline(v = ...)"));
        }
    };
    Ok(Some(Mark::Slope { intercept, slope }))
}

fn abline(call: &mut Call) -> Result<Value> {
    if !["a", "h", "v", "reg", "coef"]
        .iter()
        .any(|name| call.has(name))
    {
        return Err(Error::new(
            "`abline` needs `h`, `v`, or an intercept and a slope",
        ));
    }
    let mut marks = Vec::from_iter(coefficients(call)?);
    for (name, direction) in [("h", Direction::Horizontal), ("v", Direction::Vertical)] {
        let places: Numbers = call.get(name)?;
        let places = places.iter().take(MOST_LAYERS + 1);
        marks.extend(places.map(|&at| Mark::Rule { direction, at }));
    }
    let pens = Pens::read(call)?;
    let styled = |(index, mark)| Layer::new(mark).style(pens.style(index));
    add(call, marks.into_iter().enumerate().map(styled))
}

fn segments(call: &mut Call) -> Result<Value> {
    if !call.has("x1") && !call.has("y1") {
        return Err(Error::new(
            "`segments` needs `x1` or `y1`, to say where each one ends",
        ));
    }
    let (x0, y0): (Numbers, Numbers) = (call.get("x0")?, call.get("y0")?);
    let x1 = call.optional("x1")?.unwrap_or(x0.clone());
    let y1 = call.optional("y1")?.unwrap_or(y0.clone());
    let count = x0.len().max(y0.len()).max(x1.len()).max(y1.len());
    ensure_room(count as f64, BYTES_PER_POINT)?;
    let segment = |index: usize| {
        Some(Segment {
            x0: recycled(&x0, index)?,
            y0: recycled(&y0, index)?,
            x1: recycled(&x1, index)?,
            y1: recycled(&y1, index)?,
        })
    };
    let segments: Vec<Segment> = (0..count).filter_map(segment).collect();
    let looks = by_style(&Pens::read(call)?, segments.len(), &call.watch("Drawing"))?;
    let layers = looks
        .iter()
        .map(|alike| Layer::segments(alike.pick(&segments)).style(alike.style));
    add(call, layers)
}

fn polygon(call: &mut Call) -> Result<Value> {
    let given = Coordinates::read(call)?;
    let corners: Vec<(f64, f64)> = given
        .x
        .numbers()
        .into_iter()
        .zip(given.y.numbers())
        .collect();
    let (pens, borders) = (Pens::read(call)?, colours(call, "border")?);
    let outlines = corners.split(|(x, y)| x.is_nan() || y.is_nan());
    let outlines = outlines.filter(|outline| !outline.is_empty());
    let layers = outlines.enumerate().map(|(index, outline)| {
        let (x, y) = outline.iter().chain(outline.first()).copied().unzip();
        Layer::polygon(x, y)
            .style(pens.style(index))
            .fill(recycled(&pens.colours, index).unwrap_or(TRANSPARENT))
            .colour(recycled(&borders, index).unwrap_or(Colour::Ink))
    });
    add(call, layers)
}

fn anchors(call: &mut Call) -> Result<Vec<Anchor>> {
    let adjusted = match call.get::<Numbers>("adj")?.first() {
        Some(..0.25) => Anchor::Right,
        Some(0.75..) => Anchor::Left,
        _ => Anchor::Centre,
    };
    let positions: Numbers = call.get("pos")?;
    if positions.is_empty() {
        return Ok(vec![adjusted]);
    }
    let anchors = positions.iter().map(|&position| match position {
        1.0 => Ok(Anchor::Below),
        2.0 => Ok(Anchor::Left),
        3.0 => Ok(Anchor::Above),
        4.0 => Ok(Anchor::Right),
        _ => Err(call.error(
            "pos",
            "`pos` must be 1 (below), 2 (left), 3 (above) or 4 (right)",
        )),
    });
    anchors.collect()
}

fn text(call: &mut Call) -> Result<Value> {
    // In text(y, words) the words arrive second.
    let is_text_second = !call.has("labels") && !call.get::<Vector>("y")?.is_numeric();
    let (x, y) = match (call.has("y"), is_text_second) {
        (true, false) => (
            call.get::<Numbers>("x")?.to_vec(),
            call.get::<Numbers>("y")?.to_vec(),
        ),
        _ => Coordinates::of_x(call).map(|given| (given.x.numbers(), given.y.numbers()))?,
    };
    let name = if is_text_second { "y" } else { "labels" };
    let count = x.len().max(y.len());
    if count > MOST_LABELS {
        let message = format!("`text` takes at most {MOST_LABELS} labels, not {count}");
        return Err(Error::new(message).hint("label only the points that matter"));
    }
    let numbers = || (1..=count).map(|number| number.to_string()).collect();
    let words = labels(call, name)?.unwrap_or_else(numbers);
    let count = count.max(words.len());
    let x: Vec<f64> = x.into_iter().cycle().take(count).collect();
    let y: Vec<f64> = y.into_iter().cycle().take(count).collect();
    let words: Vec<String> = words.into_iter().cycle().take(count).collect();
    let anchors = anchors(call)?;
    let mut layers = Vec::new();
    for mut alike in by_style(&Pens::read(call)?, count, &call.watch("Drawing"))? {
        let mut rest = std::mem::take(&mut alike.positions);
        while let Some(anchor) = rest.first().and_then(|&first| recycled(&anchors, first)) {
            (alike.positions, rest) = rest
                .iter()
                .partition(|&&at| recycled(&anchors, at) == Some(anchor));
            let layer = Layer::text(alike.pick(&x), alike.pick(&y), alike.pick(&words), anchor);
            layers.push(layer.style(alike.style));
        }
    }
    add(call, layers)
}
