//! Minima and roots of a function of one number.

use super::methods::brent::{self, Point};
use super::user_function::{PASSED_ON, UserFunction};
use crate::diag::{Notice, Result};
use crate::eval::{Call, Command, Param};
use crate::value::{List, Numbers, Value, Vector, number_text};

const FUNCTION: &[Param] = &[
    Param::required("f", "A function of one number."),
    Param::optional("interval", "The two ends of the range to search."),
    PASSED_ON,
    Param::optional("lower", "The lower end, in place of `interval`."),
    Param::optional("upper", "The upper end."),
];
const TOLERANCE: Param = Param::default(
    "tol",
    "2^-13",
    "How near the answer must be, in the units of the function's argument.",
);

pub const COMMANDS: &[Command] = &[
    Command::new("optimize", optimize)
        .also(&["optimise"])
        .params(FUNCTION)
        .params(&[Param::default("maximum", "FALSE", "Whether to seek a maximum."), TOLERANCE])
        .summary("Finds the minimum or maximum of a function of one number.")
        .details(
            "Brent's method finds a local optimum. The result has `minimum` (or `maximum`), where it is, and \
             `objective`, the function's value there.\n\nThe default `tol` is about 0.0001, so lower it for a \
             small quantity such as a daily rate.",
        )
        .example(
            "loglik <- function(rate) sum(aml$status) * log(rate) - rate * sum(aml$time)\n\
             optimize(loglik, c(0.001, 1), maximum = TRUE, tol = 1e-8)",
        ),
    Command::new("uniroot", uniroot)
        .params(FUNCTION)
        .params(&[
            Param::optional("f.lower", "The function's value at the lower end, if known."),
            Param::optional("f.upper", "Its value at the upper end."),
            Param::choice(
                "extendInt",
                &["no", "yes", "downX", "upX"],
                "Whether to widen a range without a change of sign: both ways, or as suits a falling or a rising function.",
            ),
            Param::default("check.conv", "FALSE", "Whether running out of steps is an error, rather than a warning."),
            TOLERANCE,
            Param::default("maxiter", "1000", "The most steps to take."),
        ])
        .summary("Finds where a function of one number is zero.")
        .details(
            "Brent's method, on a range at whose ends the function differs in sign. The result has `root`, \
             `f.root`, `iter`, `init.it` and `estim.prec`.",
        )
        .example("uniroot(function(t) pgamma(t, 3, 0.5) - 0.5, c(0, 50))$root"),
];

fn range(call: &mut Call) -> Result<(f64, f64)> {
    let interval = call.optional::<Numbers>("interval")?;
    let (mut lower, mut upper) = (
        call.optional::<f64>("lower")?,
        call.optional::<f64>("upper")?,
    );
    if let Some(interval) = interval {
        if interval.is_empty() || interval.iter().any(|end| end.is_nan()) {
            return Err(call.error("interval", "`interval` must be two numbers, as in c(0, 10)"));
        }
        lower = lower.or(interval.iter().copied().reduce(f64::min));
        upper = upper.or(interval.iter().copied().reduce(f64::max));
    }
    match lower.zip(upper) {
        Some((lower, upper)) if lower < upper && (upper - lower).is_finite() => Ok((lower, upper)),
        Some((lower, upper)) => {
            let (lower, upper) = (number_text(lower, 7), number_text(upper, 7));
            Err(call.error(
                "interval",
                format!("the range must be finite and rise, but runs from {lower} to {upper}"),
            ))
        }
        None => Err(call
            .error("interval", "give the range to search")
            .hint("add interval = c(0, 10), for instance")),
    }
}

fn tolerance(call: &mut Call) -> Result<f64> {
    match call.get::<f64>("tol")? {
        tolerance if tolerance > 0.0 && tolerance.is_finite() => {
            Ok(tolerance.max(f64::MIN_POSITIVE))
        }
        _ => Err(call.error("tol", "`tol` must be a positive number")),
    }
}

/// The minimum of `f`. Where it is not finite it counts as the worst value possible.
pub(super) fn minimum(
    call: &mut Call,
    mut f: impl FnMut(&mut Call, f64) -> Result<f64>,
    range: (f64, f64),
    tolerance: f64,
) -> Result<Point> {
    let mut undefined_at = None;
    let finite = |x| {
        let y = f(call, x)?;
        if !y.is_finite() {
            undefined_at.get_or_insert(x);
        }
        Ok::<_, crate::diag::Error>(if y.is_finite() { y } else { f64::MAX })
    };
    let point = brent::minimum(finite, range, tolerance)?;
    if let Some(x) = undefined_at {
        let message = format!(
            "the function is not finite at {}, so the search may have gone astray",
            number_text(x, 7)
        );
        call.notify(Notice::warning(message).hint("narrow the range to where it is finite"));
    }
    Ok(point)
}

fn optimize(call: &mut Call) -> Result<Value> {
    let f = UserFunction::read(call, "f")?;
    let (range, tolerance) = (range(call)?, tolerance(call)?);
    let (name, sign) = if call.get("maximum")? {
        ("maximum", -1.0)
    } else {
        ("minimum", 1.0)
    };
    let point = minimum(
        call,
        |call, x| Ok(sign * f.number(call, x)?),
        range,
        tolerance,
    )?;
    let objective = f.number(call, point.x)?;
    Ok(List::named([(name, point.x.into()), ("objective", objective.into())]).into())
}

fn uniroot(call: &mut Call) -> Result<Value> {
    let f = UserFunction::read(call, "f")?;
    let ((lower, upper), tolerance) = (range(call)?, tolerance(call)?);
    let max_steps: usize = call.get("maxiter")?;
    let at = |call: &mut Call, x: f64| match f.number(call, x)? {
        y if y.is_nan() => Err(call.error(
            "f",
            format!("the function has no value at {}", number_text(x, 7)),
        )),
        y => Ok(Point {
            x,
            y: y.clamp(f64::MIN, f64::MAX),
        }),
    };
    let mut end = |name, x| match call.optional::<f64>(name)? {
        Some(y) => Ok(Point { x, y }),
        None => at(call, x),
    };
    let mut ends = [end("f.lower", lower)?, end("f.upper", upper)?];
    let extend = call.choice("extendInt")?;
    let mut strides = ends.map(|end| 0.01 * end.x.abs().max(1e-4));
    let mut widenings = 0;
    while ends[0].y != 0.0 && ends[1].y != 0.0 && ends[0].y.signum() == ends[1].y.signum() {
        if extend == "no" || widenings >= max_steps.min(1000) {
            let [(a, fa), (b, fb)] =
                ends.map(|end| (number_text(end.x, 7), crate::doc::format::number(end.y)));
            let message = format!(
                "the function has the same sign at both ends: f({a}) = {fa} and f({b}) = {fb}"
            );
            return Err(call
                .error("interval", message)
                .hint("choose ends on either side of the root; curve() shows where it is"));
        }
        let is_root_below = (ends[0].y > 0.0) == (extend == "upX");
        for (side, direction) in [(0, -1.0), (1, 1.0)] {
            if extend == "yes" || is_root_below == (side == 0) {
                ends[side] = at(call, ends[side].x + direction * strides[side])?;
                strides[side] *= 2.0;
            }
        }
        widenings += 1;
    }
    let is_strict: bool = call.get("check.conv")?;
    let root = brent::root(
        |x| at(call, x).map(|point| point.y),
        ends.into(),
        tolerance,
        max_steps,
    )?;
    if !root.converged {
        let message = format!("the search for a root did not converge in {max_steps} steps");
        if is_strict {
            return Err(call.error("maxiter", message));
        }
        call.warn(message);
    }
    let steps = root.steps + widenings;
    let widenings = (extend != "no").then_some(widenings as i32);
    Ok(List::named([
        ("root", root.point.x.into()),
        ("f.root", root.point.y.into()),
        ("iter", (steps as i32).into()),
        ("init.it", Vector::from(vec![widenings]).into()),
        ("estim.prec", root.precision.into()),
    ])
    .into())
}
