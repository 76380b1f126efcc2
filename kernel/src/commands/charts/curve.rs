//! Draws functions.

use super::params::PLOT_PARAMS;
use super::pens::Pens;
use super::plots::TYPE;
use super::series;
use super::styling::{self, limits};
use crate::diag::{Error, Result, count_of};
use crate::doc::{Axis, Chart, Direction, Layer, Panel, Scale};
use crate::eval::{Call, Command, Param};
use crate::value::{Argument, List, Numbers, Text, Value, Vector};

const FROM: Param = Param::optional("from", "Where the curve starts.");
const TO: Param = Param::optional("to", "Where the curve ends.");
const POINTS: Param = Param::default("n", "101", "The number of points on the curve.");
const MOST_POINTS: usize = 1_000_000;

pub const COMMANDS: &[Command] = &[
    Command::new("curve", curve)
        .params(&[
            Param::required("expr", "An expression in `x`, or the name of a function."),
            FROM,
            TO,
            POINTS,
            TYPE,
            Param::default("xname", "\"x\"", "The name of the variable in `expr`."),
        ])
        .params(PLOT_PARAMS)
        .summary("Draws an expression in `x`.")
        .details("With `add = TRUE` and no ends, the curve spans the current chart.")
        .example("curve(exp(-0.2 * x), 0, 20, ylab = \"Survival\")\ncurve(exp(-(0.2 * x)^2), add = TRUE, col = 2)"),
    Command::new("plot", curve)
        .on(&["function"])
        .params(&[Param::required("x", "A function of one number."), FROM, TO, POINTS, TYPE])
        .params(PLOT_PARAMS)
        .summary("Draws a function.")
        .example("plot(dnorm, -3, 3)"),
];

/// The ends of a curve, and whether its points are spaced on a log scale.
fn curve_span(call: &mut Call) -> Result<([f64; 2], bool)> {
    let mut log = call.get::<Vec<Text>>("log")?.concat().contains('x');
    let mut ends = limits(call, "xlim")?.unwrap_or([0.0, 1.0]);
    if call.optional("add")? == Some(true) {
        let panel = call.interp.current_panel()?;
        log = panel.x.scale == Scale::Log;
        ends = panel.span(Direction::Horizontal).unwrap_or(ends);
    }
    let from = call.optional("from")?.unwrap_or(ends[0]);
    let to = call.optional("to")?.unwrap_or(ends[1]);
    if !(from.is_finite() && to.is_finite()) || (log && from.min(to) <= 0.0) {
        let need = if log { "finite and above 0" } else { "finite" };
        return Err(Error::new(format!("`from` and `to` must be {need}")));
    }
    Ok(([from, to], log))
}

fn curve(call: &mut Call) -> Result<Value> {
    let ([from, to], log) = curve_span(call)?;
    let count: usize = call.get("n")?;
    if !(2..=MOST_POINTS).contains(&count) {
        return Err(call.error("n", format!("`n` must be from 2 to {MOST_POINTS}")));
    }
    let place = |index: usize| match index as f64 / (count - 1) as f64 {
        1.0 => to,
        fraction if log => from * libm::pow(to / from, fraction),
        fraction => from + fraction * (to - from),
    };
    let x: Vec<f64> = (0..count).map(place).collect();

    let subject = if call.name() == "curve" { "expr" } else { "x" };
    let variable = call.optional::<Text>("xname")?.unwrap_or("x".into());
    let code = call
        .argument(subject)
        .and_then(|argument| argument.code().cloned());
    let mut label = call.label(subject);
    let heights =
        match code.filter(|(expr, _)| subject == "expr" && expr.variables().contains(&variable)) {
            Some((expr, scope)) => {
                let scope = scope.child();
                scope.set(&variable, x.clone().into());
                call.interp.eval(&expr, &scope)?
            }
            None => {
                let function = call.function(subject).map_err(|error| {
                    error.hint(format!(
                    "write the curve in terms of `{variable}`, as in curve(exp(-{variable}), 0, 5)"
                ))
                })?;
                label = format!("{label}({variable})");
                call.apply(&function, vec![Argument::positional(x.clone())])?
            }
        };
    let heights = match heights.is_function() {
        true => call.apply(&heights, vec![Argument::positional(x.clone())])?,
        false => heights,
    };
    let y: Numbers = call.convert(subject, &heights)?;
    if y.len() != count {
        let message = format!(
            "the curve gives {} for {count} points",
            count_of(y.len(), "value")
        );
        return Err(call
            .error(subject, message)
            .hint("it must work on a whole vector: use ifelse() for if, and pmax() for max"));
    }
    let kind = call.optional_choice("type")?.unwrap_or("l");
    let mut panel = Panel::new(Axis::linear(&*variable), Axis::linear(label));
    panel.layers = series::layers(kind, &x, &y, &Pens::read(call)?, &call.watch("Drawing"))?;
    if call.optional("add")? == Some(true) {
        panel.layers = panel.layers.into_iter().map(Layer::clipped).collect();
    }
    styling::draw(call, Chart::new(panel))?;
    call.invisible(List::named([
        ("x", x.into()),
        ("y", Vector::from(y).into()),
    ]))
}
