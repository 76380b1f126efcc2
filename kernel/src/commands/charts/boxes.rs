//! `boxplot`.

use atrisk_core::progress::Progress;

use super::bars::{BORDER, FILL, filled, oriented};
use super::coordinates::{Along, formula_columns};
use super::params::{FRAME_PARAMS, skipped};
use super::pens::{colours, recycled};
use super::styling::{self, labels};
use crate::diag::{Error, Result, count_of};
use crate::doc::{Axis, Chart, Colour, Layer, Panel, Segment, Symbol};
use crate::eval::{Call, Command, Param};
use crate::model::params::{DATA, SUBSET};
use crate::value::{List, Numbers, Value, Vector, ensure_room, paced};

const MOST_BOXES: usize = 500;
const BYTES_PER_VALUE: usize = 5 * size_of::<f64>();
const USUAL_RANGE: f64 = 1.5;

const OPTIONS: &[Param] = &[
    Param::default(
        "range",
        "1.5",
        "The whiskers' reach, in box lengths; 0 reaches every value.",
    ),
    Param::optional("names", "A label for each box."),
    Param::default(
        "horizontal",
        "FALSE",
        "Whether the boxes lie on their sides.",
    ),
    Param::default(
        "outline",
        "TRUE",
        "Whether values beyond the whiskers are drawn.",
    ),
    Param::default(
        "plot",
        "TRUE",
        "`FALSE` returns the numbers without drawing.",
    ),
    FILL,
    BORDER,
    skipped("notch"),
    skipped("varwidth"),
    skipped("boxwex"),
    skipped("pch"),
    skipped("lwd"),
];

pub const COMMANDS: &[Command] = &[
    Command::new("boxplot", of_values)
        .params(&[
            Param::required("x", "Numbers; or a list, data frame or matrix of them."),
            Param::unnamed_dots("More vectors, each for a box."),
        ])
        .params(OPTIONS)
        .params(FRAME_PARAMS)
        .summary("Draws the median, hinges and outliers of each sample.")
        .details(
            "The hinges are Tukey's: the medians of each half, counting the middle value in both. \
             The result has `stats`, `n`, `conf`, `out`, `group` and `names`. A box plot takes no \
             account of censoring, so use `survfit` for survival times.",
        )
        .example("boxplot(lung$age)$stats"),
    Command::new("boxplot", of_formula)
        .on(&["formula"])
        .params(&[
            Param::required("x", "A formula, `values ~ group`."),
            DATA,
            SUBSET,
        ])
        .params(OPTIONS)
        .params(FRAME_PARAMS)
        .summary("Draws a box for each group.")
        .example("boxplot(age ~ ph.ecog, data = lung)"),
];

pub(super) struct Sample {
    name: String,
    values: Vec<f64>,
}

struct Summary {
    /// Whisker, hinge, median, hinge, whisker.
    five: [f64; 5],
    count: usize,
    outliers: Vec<f64>,
}

impl Summary {
    fn new(values: &[f64], range: f64, progress: &dyn Progress) -> Result<Self> {
        let mut known: Vec<f64> = values.iter().copied().filter(|x| !x.is_nan()).collect();
        let count = known.len();
        // The median of the `length` values from `start` on, were they in order.
        let mut median = |start: usize, length: usize| -> Result<f64> {
            progress.check()?;
            if length == 0 {
                return Ok(f64::NAN);
            }
            let (below, &mut high, _) =
                known.select_nth_unstable_by(start + length / 2, f64::total_cmp);
            Ok(match length % 2 {
                0 => (below.iter().copied().fold(f64::NAN, f64::max) + high) / 2.0,
                _ => high,
            })
        };
        let half = count.div_ceil(2);
        let (lower, middle) = (median(0, half)?, median(0, count)?);
        let upper = median(count / 2, half)?;
        let reach = range * (upper - lower);
        let is_out =
            |value: &f64| range > 0.0 && (*value < lower - reach || *value > upper + reach);
        let inside = || values.iter().copied().filter(|value| !is_out(value));
        let least = inside().fold(f64::NAN, f64::min);
        let greatest = inside().fold(f64::NAN, f64::max);
        Ok(Self {
            five: [least, lower, middle, upper, greatest],
            count,
            outliers: values.iter().copied().filter(is_out).collect(),
        })
    }

    /// The median ± 1.58 IQR / √n (McGill, Tukey and Larsen, 1978).
    fn notch(&self) -> [f64; 2] {
        let [_, lower, median, upper, _] = self.five;
        let half = 1.58 * (upper - lower) / (self.count as f64).sqrt();
        [median - half, median + half]
    }
}

/// A sample for each combination of the groups' levels, the first group's changing fastest.
pub(super) fn split(values: &Along, groups: &[Along]) -> Vec<Sample> {
    let mut names = vec![String::new()];
    let mut of_row = vec![0.0; values.values.len()];
    for (position, group) in groups.iter().enumerate() {
        let group = Along::new("", group.values.to_factor());
        for (sample, place) in of_row.iter_mut().zip(group.numbers()) {
            *sample += (place - 1.0) * names.len() as f64;
        }
        let joint = if position == 0 { "" } else { "." };
        let levels = group.categories();
        let crossed = levels.iter().flat_map(|level| {
            names
                .iter()
                .map(move |name| format!("{name}{joint}{level}"))
        });
        names = crossed.take(MOST_BOXES + 1).collect();
    }
    let empty = |name| Sample {
        name,
        values: Vec::new(),
    };
    let mut samples: Vec<Sample> = names.into_iter().map(empty).collect();
    for (index, value) in paced(of_row).zip(values.numbers()) {
        if let Some(sample) = samples.get_mut(index as usize).filter(|_| !index.is_nan()) {
            sample.values.push(value);
        }
    }
    samples
}

fn of_formula(call: &mut Call) -> Result<Value> {
    let (_, response, groups) = formula_columns(call)?;
    if response.is_categorical() {
        return Err(call
            .error("x", format!("`{}` is not numeric", response.label))
            .hint("the numbers go on the left: values ~ group"));
    }
    let names: Vec<&str> = groups.iter().map(|group| group.label.as_str()).collect();
    ensure_room(response.values.len() as f64, BYTES_PER_VALUE)?;
    let samples = split(&response, &groups);
    finish(call, &samples, [names.join(" : "), response.label])
}

fn of_values(call: &mut Call) -> Result<Value> {
    let first = call.value("x")?.plain();
    let mut parts: Vec<(_, Value)> = match &first {
        Value::Vector(matrix) if let Some((_, columns)) = matrix.matrix_size() => (0..columns)
            .map(|index| {
                let name = matrix.labels(1).and_then(|names| names.get(index));
                (
                    name.cloned().unwrap_or_default(),
                    matrix.column(index).into(),
                )
            })
            .collect(),
        Value::Vector(_) => vec![("".into(), first.clone())],
        other => {
            let list: List = call.convert("x", other)?;
            list.entries()
                .map(|(name, item)| (name, item.clone()))
                .collect()
        }
    };
    parts.extend(call.dot_values()?);
    let mut samples = Vec::new();
    for ((name, values), number) in parts.iter().zip(1..) {
        ensure_room(values.length() as f64, BYTES_PER_VALUE)?;
        samples.push(Sample {
            name: if name.is_empty() {
                format!("{number}")
            } else {
                name.to_string()
            },
            values: call.convert::<Numbers>("x", values)?.to_vec(),
        });
    }
    let label = if samples.len() == 1 {
        call.label("x")
    } else {
        String::new()
    };
    finish(call, &samples, [String::new(), label])
}

fn finish(call: &mut Call, samples: &[Sample], axes: [String; 2]) -> Result<Value> {
    let (_, numbers) = draw(call, samples, axes)?;
    match call.get("plot")? {
        true => call.invisible(numbers),
        false => Ok(numbers.into()),
    }
}

/// Draws the boxes, and gives the chart and R's list of numbers. `axes` names the groups and
/// the values.
pub(super) fn draw(
    call: &mut Call,
    samples: &[Sample],
    axes: [String; 2],
) -> Result<(Value, List)> {
    if samples.len() > MOST_BOXES {
        return Err(
            Error::new(format!("there are more than {MOST_BOXES} groups to draw"))
                .hint("if the groups are numbers, band them with cut()"),
        );
    }
    let range = call.optional("range")?.unwrap_or(USUAL_RANGE);
    if range < 0.0 {
        return Err(call.error("range", "`range` cannot be negative"));
    }
    let watch = call.watch("Drawing");
    let summary = |each: &Sample| Summary::new(&each.values, range, &watch);
    let summaries = samples.iter().map(summary).collect::<Result<Vec<_>>>()?;
    if summaries.iter().all(|summary| summary.count == 0) {
        return Err(Error::new(
            "there is nothing to draw: every value is missing",
        ));
    }
    let names = labels(call, "names")?;
    let names = names.unwrap_or_else(|| samples.iter().map(|each| each.name.clone()).collect());
    if names.len() != samples.len() {
        let message = format!(
            "`names` needs {}, one for each box",
            count_of(samples.len(), "label")
        );
        return Err(call.error("names", message));
    }
    let numbers = numbers(&summaries, &names);
    if call.optional("plot")? == Some(false) {
        return Ok((Value::Null, numbers));
    }

    let horizontal = call.optional("horizontal")? == Some(true);
    let shows_outliers = call.optional("outline")? != Some(false);
    let (fills, borders) = (colours(call, "col")?, colours(call, "border")?);
    let [groups, values] = axes;
    let (mut groups, values) = (Axis::category(groups, names.clone()), Axis::linear(values));
    if horizontal {
        // The first box is at the bottom, as in R.
        groups = groups.range(0.5, names.len() as f64 + 0.5);
    }
    if names == ["1"] {
        groups.ticks = Some(Vec::new());
    }
    let mut panel = match horizontal {
        true => Panel::new(values, groups),
        false => Panel::new(groups, values),
    };
    for (index, summary) in summaries
        .iter()
        .enumerate()
        .filter(|(_, each)| each.count > 0)
    {
        let [frame, marks @ ..] = layers(summary, index as f64 + 1.0, horizontal);
        let frame = filled(
            frame,
            Colour::Series(0),
            recycled(&fills, index),
            recycled(&borders, index),
        );
        let outline = frame.style.colour.unwrap_or(Colour::Ink);
        panel.push(frame);
        let marks = marks.into_iter().take(if shows_outliers { 3 } else { 2 });
        panel
            .layers
            .extend(marks.map(|layer| layer.colour(outline)));
    }
    Ok((styling::draw(call, Chart::new(panel))?, numbers))
}

/// The box, the whiskers, the median and the outliers.
fn layers(summary: &Summary, at: f64, horizontal: bool) -> [Layer; 4] {
    let [least, lower, median, upper, greatest] = summary.five;
    let stroke = |half_width: f64, low: f64, high: f64| {
        let ends = oriented(at - half_width, at + half_width, low, high, horizontal);
        Segment {
            x0: ends.left,
            y0: ends.bottom,
            x1: ends.right,
            y1: ends.top,
        }
    };
    let whiskers = vec![
        stroke(0.0, least, lower),
        stroke(0.0, upper, greatest),
        stroke(0.12, least, least),
        stroke(0.12, greatest, greatest),
    ];
    let (places, values) = (vec![at; summary.outliers.len()], summary.outliers.clone());
    let outliers = match horizontal {
        true => Layer::points(values, places),
        false => Layer::points(places, values),
    };
    [
        Layer::rectangles(vec![oriented(at - 0.3, at + 0.3, lower, upper, horizontal)])
            .hover("Median", vec![median])
            .hover_interval("Hinges", vec![lower], vec![upper])
            .hover_interval("Whiskers", vec![least], vec![greatest])
            .hover("n", vec![summary.count as f64]),
        Layer::segments(whiskers).width(0.6),
        Layer::segments(vec![stroke(0.3, median, median)]).width(2.0),
        outliers.symbol(Symbol::OpenCircle),
    ]
}

fn numbers(summaries: &[Summary], names: &[String]) -> List {
    let each = || summaries.iter();
    let fives: Vec<[f64; 5]> = each().map(|summary| summary.five).collect();
    let notches: Vec<[f64; 2]> = each().map(Summary::notch).collect();
    let groups = each()
        .zip(1..)
        .flat_map(|(summary, number)| vec![f64::from(number); summary.outliers.len()]);
    let fields: [(&str, Vector); 6] = [
        ("stats", Vector::from_columns(&fives)),
        ("n", each().map(|summary| summary.count as f64).collect()),
        ("conf", Vector::from_columns(&notches)),
        (
            "out",
            each()
                .flat_map(|summary| summary.outliers.clone())
                .collect(),
        ),
        ("group", groups.collect()),
        ("names", names.iter().cloned().collect()),
    ];
    List::named(fields.map(|(name, values)| (name, values.into())))
}
