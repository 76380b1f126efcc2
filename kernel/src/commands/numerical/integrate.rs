//! The area under a function.

use super::methods::quadrature::{Integral, integral};
use super::user_function::{PASSED_ON, UserFunction};
use crate::diag::{Error, Result};
use crate::doc::{Block, Document, NumberFormat, format};
use crate::eval::{Call, Command, Param};
use crate::value::{Object, Value, number_text};

/// The accuracy sought, whatever looser one would be accepted.
const AIM: f64 = 1e-10;

/// Bisection alone needs more pieces at a singularity than R's extrapolation does.
const PIECES_PER_SUBDIVISION: usize = 10;
const MOST_PIECES: usize = 20_000;
/// Below this share of its greatest height, a function has died away.
const VANISHED: f64 = 1e-30;

pub const COMMANDS: &[Command] = &[Command::new("integrate", integrate)
    .params(&[
        Param::required("f", "A function that takes a vector, and gives a number for each element."),
        Param::required("lower", "Where to start; it may be `-Inf`."),
        Param::required("upper", "Where to end; it may be `Inf`."),
        PASSED_ON,
        Param::default("subdivisions", "100", "A limit on the effort: the range is cut into at most ten times as many pieces."),
        Param::default("rel.tol", "2^-13", "The relative error to accept."),
        Param::optional("abs.tol", "The absolute error to accept; `rel.tol` by default."),
        Param::default("stop.on.error", "TRUE", "Whether failing to reach that accuracy is an error."),
    ])
    .summary("Finds the area under a function, over a finite or infinite range.")
    .details(
        "Adaptive Gauss-Kronrod quadrature, which seeks ten correct digits. The result has `value`, `abs.error`, \
         `subdivisions` and `message`.\n\nA narrow peak far from the ends of a long range can be missed; \
         integrate up to the peak and on from it.",
    )
    .example("survival <- function(t) exp(-(t / 4)^1.5)\nintegrate(survival, 0, Inf)")];

#[derive(Debug)]
struct Area {
    integral: Integral,
    is_accurate: bool,
}

fn integrate(call: &mut Call) -> Result<Value> {
    let f = UserFunction::read(call, "f")?;
    let (lower, upper): (f64, f64) = (call.get("lower")?, call.get("upper")?);
    let pieces = call
        .get::<usize>("subdivisions")?
        .saturating_mul(PIECES_PER_SUBDIVISION);
    let relative: f64 = call.get("rel.tol")?;
    let absolute = call.optional::<f64>("abs.tol")?.unwrap_or(relative);
    let is_strict: bool = call.get("stop.on.error")?;
    let mut seen = Vec::new();
    let heights = |points: Vec<f64>| {
        let hint = "the function is given many points at once: use ifelse() for if, or wrap it in sapply()";
        let heights = f.numbers(call, &points[..], points.len(), hint)?;
        let mut usable = Vec::new();
        for (x, &height) in points.into_iter().zip(heights.iter()) {
            if height.is_infinite() || (height.is_nan() && (upper - lower).is_finite()) {
                return Err(not_finite(call, x, height));
            }
            seen.push((x, height));
            usable.push(if height.is_nan() { 0.0 } else { height });
        }
        Ok(usable)
    };
    let mut integral = if lower == upper {
        Integral {
            value: 0.0,
            error: 0.0,
            pieces: 1,
        }
    } else {
        integral(
            heights,
            (lower.min(upper), lower.max(upper)),
            relative.clamp(1e-14, AIM),
            pieces.min(MOST_PIECES),
        )?
    };
    if let Some(x) = undefined_before_vanishing(seen, [lower, upper]) {
        return Err(not_finite(call, x, f64::NAN));
    }
    if lower > upper {
        integral.value = -integral.value;
    }
    let is_accurate = integral.value.is_finite()
        && integral.error <= absolute.max(relative * integral.value.abs());
    if !is_accurate && is_strict {
        return Err(call
            .error(
                "f",
                "the integral does not settle, so it is probably divergent",
            )
            .hint("if the function is only rough, raise `subdivisions` or `rel.tol`"));
    }
    Ok(Value::object(Area {
        integral,
        is_accurate,
    }))
}

fn not_finite(call: &Call, x: f64, height: f64) -> Error {
    let (height, x) = (number_text(height, 7), format::exact(x));
    call.error("f", format!("the function is {height} at {x}"))
}

/// A point among those `seen` where the function is NaN, unless it is so only towards an infinite
/// end, after it has died away. There a formula such as exp(t) exp(−exp(t)) gives ∞ × 0.
fn undefined_before_vanishing(mut seen: Vec<(f64, f64)>, ends: [f64; 2]) -> Option<f64> {
    seen.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let highest = seen
        .iter()
        .fold(0.0, |highest, (_, height)| height.abs().max(highest));
    let is_dead = |(_, height): &(f64, f64)| height.abs() <= VANISHED * highest;
    for end in [f64::INFINITY, f64::NEG_INFINITY] {
        let tail = seen
            .iter()
            .rev()
            .take_while(|point| point.1.is_nan() || is_dead(point))
            .count();
        let start = seen.len() - tail;
        if ends.contains(&end) && seen.get(start).is_some_and(is_dead) {
            seen.truncate(start);
        }
        seen.reverse();
    }
    seen.into_iter()
        .find(|(_, height)| height.is_nan())
        .map(|(x, _)| x)
}

impl Object for Area {
    fn classes(&self) -> &'static [&'static str] {
        &["integrate"]
    }

    fn describe(&self) -> String {
        "an integral, whose number is in `$value`".into()
    }

    fn field_names(&self) -> Vec<&'static str> {
        vec!["value", "abs.error", "subdivisions", "message"]
    }

    fn field(&self, name: &str) -> Result<Value> {
        Ok(match name {
            "value" => self.integral.value.into(),
            "abs.error" => self.integral.error.into(),
            "subdivisions" => (self.integral.pieces as i32).into(),
            _ if self.is_accurate => "OK".into(),
            _ => "the integral is probably divergent".into(),
        })
    }

    fn document(&self) -> Result<Document> {
        let (value, error) = (
            format::exact(self.integral.value),
            NumberFormat::Significant(2).apply(self.integral.error),
        );
        Ok(if self.is_accurate {
            Block::paragraph(format!("{value} with absolute error < {error}"))
        } else {
            Block::warning(format!(
                "the integral did not settle; it had reached {value}"
            ))
        }
        .into())
    }
}
