//! `callout`.

use super::styling::words;
use crate::diag::{Error, Result, count_of};
use crate::doc::{Callout, Direction, Mark, Panel, Scale, format};
use crate::eval::{Call, Command, Param};
use crate::value::{Value, Vector, date_text};

const MOST_CALLOUTS: usize = 30;
const LONGEST_TEXT: usize = 300;
const MOST_LINES: usize = 8;

pub const COMMANDS: &[Command] = &[Command::new("callout", callout)
    .params(&[
        Param::required("x", "Where the arrow points, across."),
        Param::optional(
            "y",
            "Where it points, upwards; at the first curve by default.",
        ),
        Param::optional("text", "The note."),
        Param::optional(
            "panel",
            "Which panel, counting from 1; the last by default.",
        ),
    ])
    .summary("Adds a note with an arrow to the current chart.")
    .details(
        "The note is set where it covers no other note and as little else as it can, inside the \
         frame. After a fit that ends its cell, it goes on the fit's chart. In JupyterLab, a \
         click on a chart writes this line for you.",
    )
    .example("curve(exp(-x / 5), 0, 20)\ncallout(5 * log(2), text = \"Half have had the event\")")];

fn callout(call: &mut Call) -> Result<Value> {
    let x: f64 = call.get("x")?;
    // In callout(12, "note") the text arrives second.
    let is_text_second = !call.has("text") && !call.get::<Vector>("y")?.is_numeric();
    let (y, text_name) = match is_text_second {
        true => (None, "y"),
        false => (call.optional::<f64>("y")?, "text"),
    };
    let Some(text) = words(call, text_name)?.filter(|text| !text.trim().is_empty()) else {
        return Err(
            Error::new("`callout` needs its text").hint("write callout(12, 0.5, \"a note\")")
        );
    };
    if text.chars().count() > LONGEST_TEXT || text.lines().count() > MOST_LINES {
        let message =
            format!("a callout holds at most {LONGEST_TEXT} characters and {MOST_LINES} lines");
        return Err(call
            .error(text_name, message)
            .hint("put longer remarks in a Markdown cell"));
    }
    let number: Option<usize> = call.optional("panel")?;

    let panels = &mut call.interp.current_chart()?.panels;
    let count = panels.len();
    let Some(panel) = panels.get_mut(number.unwrap_or(count).wrapping_sub(1)) else {
        let message = format!(
            "`panel` counts from 1, and the chart has {}",
            count_of(count, "panel")
        );
        return Err(call.error("panel", message));
    };
    if panel.callouts.len() >= MOST_CALLOUTS {
        return Err(
            Error::new(format!("a panel has room for {MOST_CALLOUTS} callouts"))
                .hint("text() labels any number of points"),
        );
    }
    check_in_frame(panel, Direction::Horizontal, x)?;
    let y = y
        .or_else(|| height_of_first_curve(panel, x))
        .ok_or_else(|| {
            let x = format::exact(x);
            Error::new(format!("there is no curve to point at where x = {x}")).hint(format!(
                "say where to point, as in callout({x}, 0.5, \"a note\")"
            ))
        })?;
    check_in_frame(panel, Direction::Vertical, y)?;
    panel.callouts.push(Callout { x, y, text });
    call.invisible(Value::Null)
}

/// An axis stretches a little to show a callout, but not so far as to squash the data.
fn check_in_frame(panel: &Panel, along: Direction, value: f64) -> Result<()> {
    let axis = panel.axis(along);
    let ends = match &axis.scale {
        Scale::Category(labels) => Some([0.5, labels.len() as f64 + 0.5]),
        _ => panel.span(along),
    };
    let place = |value: f64| {
        if axis.scale == Scale::Log {
            libm::log10(value)
        } else {
            value
        }
    };
    let [from, to] = ends.unwrap_or([value; 2]);
    let fraction = (place(value) - place(from)) / (place(to) - place(from));
    let leeway = |limit: Option<f64>| if limit.is_some() { 0.02 } else { 0.25 };
    let is_near = (-leeway(axis.from)..=1.0 + leeway(axis.to)).contains(&fraction);
    if place(value).is_finite() && (is_near || from == to) {
        return Ok(());
    }
    let letter = if along == Direction::Horizontal {
        'x'
    } else {
        'y'
    };
    let [value, from, to] = [value, from, to].map(|value| match axis.scale {
        Scale::Date => date_text(value).unwrap_or_default(),
        _ => format::brief(value),
    });
    let message = format!("{letter} = {value} is off the chart, which runs from {from} to {to}");
    Err(Error::new(message).hint(format!(
        "move the callout, or widen the chart with {letter}lim"
    )))
}

fn height_of_first_curve(panel: &Panel, at: f64) -> Option<f64> {
    let (x, y, stepped) = panel.layers.iter().find_map(|layer| match &layer.mark {
        Mark::Steps { x, y } => Some((x, y, true)),
        Mark::Line { x, y } => Some((x, y, false)),
        _ => None,
    })?;
    let points = || x.iter().copied().zip(y.iter().copied());
    let on_a_point = points()
        .filter(|&(x, _)| x == at)
        .map(|(_, y)| y)
        .next_back();
    let between = points()
        .zip(points().skip(1))
        .find_map(|((x0, y0), (x1, y1))| {
            let height = if stepped {
                y0
            } else {
                y0 + (y1 - y0) * (at - x0) / (x1 - x0)
            };
            (x0.min(x1) < at && at < x0.max(x1)).then_some(height)
        });
    on_a_point.or(between).filter(|height| height.is_finite())
}
