//! `plot`, `lines` and `points` of plain values, and `matplot`.

use super::coordinates::{Along, BYTES_PER_POINT, Coordinates, in_data};
use super::params::{LINES_PARAMS, PLOT_PARAMS, skipped};
use super::pens::{Pens, numbered_dash};
use super::series::{self, TYPES};
use super::styling;
use super::{bars, boxes, histogram};
use crate::diag::{Error, Result, count_of};
use crate::doc::{Axis, Chart, Colour, Layer, Mark, Panel, Symbol};
use crate::eval::{Call, Command, Param};
use crate::model::params::{DATA, SUBSET};
use crate::value::{Argument, Class, Numbers, Text, Value, Vector, ensure_room};

const X: Param = Param::required(
    "x",
    "The x values; or a formula `y ~ x`, a list with `x` and `y`, or two columns.",
);
const Y: Param = Param::optional(
    "y",
    "The y values. Without them, `x` is drawn against its index.",
);
pub(super) const TYPE: Param = Param::optional_choice(
    "type",
    TYPES,
    "Points, lines, both (`\"b\"`, `\"o\"`), steps (`\"s\"`, `\"S\"`), needles (`\"h\"`) or nothing (`\"n\"`).",
);

pub const COMMANDS: &[Command] = &[
    Command::new("plot", plot)
        .params(&[X, Y, TYPE, DATA, SUBSET, skipped("bg")])
        .params(&[
            Param::optional("freq", "For the result of `hist`, whether to draw counts.").added(),
        ])
        .params(PLOT_PARAMS)
        .summary("Starts a chart.")
        .details(
            "Numbers against a factor give box plots, a factor or a table gives bars, and a fit \
             gives its natural chart. `col = factor(group)` colours points by group and adds a \
             legend.\n\n\
             `lines`, `points`, `abline`, `legend`, `text` and `callout` add to the chart until \
             the next one starts or the cell ends. `p <- plot(...)` also keeps it.",
        )
        .example("plot(wt.loss ~ age, data = lung, col = factor(sex))"),
    Command::new("plot", plot_formula)
        .on(&["formula"])
        .params(&[X, DATA, SUBSET, TYPE, skipped("bg")])
        .params(PLOT_PARAMS)
        .summary("Draws one column against another.")
        .example("plot(time ~ age, lung)"),
    Command::new("lines", add_series)
        .also(&["points"])
        .params(&[X, Y, TYPE, DATA, SUBSET, skipped("bg")])
        .params(LINES_PARAMS)
        .summary("Adds a line, or points, to the current chart.")
        .example("plot(lung$age, lung$time)\nlines(lowess(lung$age, lung$time), col = 2)"),
    Command::new("matplot", matplot)
        .params(&[
            Param::required("x", "The x values: a vector, or a column for each series."),
            Param::optional("y", "A matrix or data frame with a column for each series."),
            TYPE,
        ])
        .params(PLOT_PARAMS)
        .summary("Draws each column of a matrix as a series.")
        .details("Columns that have names get a legend.")
        .example(
            "t <- 0:10\nmatplot(t, cbind(slow = exp(-t / 8), fast = exp(-t / 2)), type = \"l\")",
        ),
];

/// The chart in the argument `name`: a chart, a fit's natural one, or the last in a working.
pub(super) fn chart_of(call: &mut Call, name: &str) -> Result<Chart> {
    let value = call.value(name)?;
    let chart = match &value {
        Value::Chart(chart) => Some(chart.as_ref().clone()),
        Value::Object(object) => match object.chart()? {
            None => object.document()?.into_last_chart(),
            natural => natural,
        },
        _ => None,
    };
    chart.ok_or_else(|| call.wrong_type(name, "a chart, or a result that has one", &value))
}

fn plot(call: &mut Call) -> Result<Value> {
    let subject = call.value("x")?;
    if let Value::Object(object) = &subject
        && let Some(chart) = object.chart()?
    {
        return styling::plot(call, chart);
    }
    match subject.plain() {
        Value::Chart(_) | Value::Object(_) => {
            let chart = chart_of(call, "x")?;
            styling::plot(call, chart)
        }
        Value::Surv(_) => Err(call
            .error("x", "a Surv response needs a fit before it can be drawn")
            .hint(format!("write plot(survfit({} ~ 1))", call.label("x")))),
        Value::Vector(values)
            if !call.has("y") && (values.levels().is_some() || *values.class() == Class::Table) =>
        {
            let counts = match values.levels() {
                Some(_) => call.command("table", vec![Argument::positional(values)])?,
                None => values.into(),
            };
            let counts = call.convert("x", &counts)?;
            bars::draw(call, &counts).map(|(chart, _)| chart)
        }
        Value::List(list) if let Some(bins) = histogram::Bins::in_result(&list) => bins.draw(call),
        _ => plot_formula(call),
    }
}

fn plot_formula(call: &mut Call) -> Result<Value> {
    let points = Coordinates::read(call)?;
    if points.x.is_categorical() && !points.y.is_categorical() && !call.has("type") {
        let samples = boxes::split(&points.y, std::slice::from_ref(&points.x));
        let axes = [points.x.label, points.y.label];
        return boxes::draw(call, &samples, axes).map(|(chart, _)| chart);
    }
    let mut panel = Panel::new(points.x.axis(), points.y.axis());
    let (x, y) = (points.x.numbers(), points.y.numbers());
    call.interp.check_interrupt()?;
    let is_point = |(x, y): (&f64, &f64)| x.is_finite() && y.is_finite();
    let has_limits = call.has("xlim") && call.has("ylim");
    if !x.iter().zip(&y).any(is_point) && !has_limits {
        return Err(
            Error::new("there is nothing to draw: no point has both an x and a y")
                .hint("for an empty frame, give xlim and ylim"),
        );
    }
    warn_of_logs(call, &x, &y)?;
    drop((x, y));
    panel.layers = point_layers(call, &points, "p")?;
    panel.legend.title = call.expr("col").map(|code| match code.as_call() {
        Some(("factor" | "as.factor", [only])) => only.span.text().to_owned(),
        _ => code.label(),
    });
    styling::draw(call, Chart::new(panel))
}

fn warn_of_logs(call: &mut Call, x: &[f64], y: &[f64]) -> Result<()> {
    let log = call.get::<Vec<Text>>("log")?.concat();
    for (letter, values) in [('x', x), ('y', y)] {
        let lost = || values.iter().filter(|&&value| value <= 0.0).count();
        if log.contains(letter)
            && let lost @ 1.. = lost()
        {
            let points = count_of(lost, "point");
            call.warn(format!(
                "the log scale leaves out {points} where {letter} is 0 or less"
            ));
        }
    }
    Ok(())
}

fn point_layers(call: &mut Call, points: &Coordinates, usual_type: &str) -> Result<Vec<Layer>> {
    let kind = call.optional_choice("type")?.unwrap_or(usual_type);
    let mut pens = Pens::read(call)?;
    if let Some(rows) = &points.rows {
        pens = pens.of_rows(rows);
    }
    let mut layers = series::layers(
        kind,
        &points.x.numbers(),
        &points.y.numbers(),
        &pens,
        &call.watch("Drawing"),
    )?;
    // Each level of a factor has a colour of its own until the palette starts again.
    let colours = in_data(call, "col")?;
    let levels = colours.levels().filter(|levels| levels.len() <= 8);
    for (number, level) in (1..).zip(levels.into_iter().flat_map(|levels| levels.iter())) {
        let is_level = |layer: &mut Layer| {
            layer.style.colour == Some(Colour::from_number(number))
                && matches!(layer.mark, Mark::Points { .. })
        };
        let members: Vec<Layer> = layers.extract_if(.., is_level).collect();
        layers.extend(members.into_iter().map(|layer| layer.group(&**level)));
    }
    Ok(layers)
}

fn add_series(call: &mut Call) -> Result<Value> {
    let points = Coordinates::read(call)?;
    let usual_type = if call.name() == "points" { "p" } else { "l" };
    let layers = point_layers(call, &points, usual_type)?;
    styling::add(call, layers.into_iter().map(Layer::clipped).collect())
}

fn columns(call: &mut Call, name: &str) -> Result<Vec<(Option<Text>, Vec<f64>)>> {
    let matrix: Vector = match call.value(name)?.plain() {
        Value::Frame(table) => table.to_matrix()?,
        other => call.convert(name, &other)?,
    };
    ensure_room(matrix.len() as f64, BYTES_PER_POINT)?;
    call.convert::<Numbers>(name, &matrix.clone().into())?;
    let Some((_, count)) = matrix.matrix_size() else {
        return Ok(vec![(None, matrix.numbers().to_vec())]);
    };
    let column = |index: usize| {
        let name = matrix.labels(1).and_then(|names| names.get(index));
        let name = name.filter(|name| !name.is_empty()).cloned();
        (name, matrix.column(index).numbers().to_vec())
    };
    Ok((0..count).map(column).collect())
}

fn matplot(call: &mut Call) -> Result<Value> {
    let y_name = if call.has("y") { "y" } else { "x" };
    let series = columns(call, y_name)?;
    let rows = series.first().map_or(0, |(_, values)| values.len());
    let (x_axis, places) = match call.value("x")?.as_vector() {
        _ if y_name == "x" => {
            let index = (1..=rows).map(|row| row as f64);
            (Axis::linear("Index"), vec![(None, index.collect())])
        }
        Some(x) => (
            Along::new(call.label("x"), x.clone()).axis(),
            columns(call, "x")?,
        ),
        None => (Axis::linear(call.label("x")), columns(call, "x")?),
    };
    let across = places.first().map_or(0, |(_, values)| values.len());
    if rows == 0 || across != rows {
        let message = format!("`x` has {} and `y` has {rows}", count_of(across, "row"));
        return Err(Error::new(message).hint("each series is a column; t() turns a matrix over"));
    }
    let kind = call.optional_choice("type")?.unwrap_or("p");
    let pens = Pens::read(call)?;
    let mut panel = Panel::new(x_axis, Axis::linear(call.label(y_name)));
    let pairs = places.iter().cycle().zip(series.iter().cycle());
    for (index, ((_, x), (name, y))) in pairs.take(series.len().max(places.len())).enumerate() {
        // R's defaults, so that a legend written for R still matches.
        let mut style = pens.style(index);
        if pens.colours.is_empty() {
            style.colour = Some(Colour::from_number(index % 6 + 1));
        }
        if pens.dashes.is_empty() {
            style.dash = numbered_dash(index % 5 + 1);
        }
        if pens.symbols.is_empty() {
            style.symbol = Symbol::Circle;
        }
        for mut layer in series::layers(kind, x, y, &Pens::default(), &call.watch("Drawing"))? {
            if kind != "n" {
                layer.style = style;
                layer.group = name.as_deref().map(String::from);
            }
            panel.push(layer);
        }
    }
    styling::draw(call, Chart::new(panel))
}
