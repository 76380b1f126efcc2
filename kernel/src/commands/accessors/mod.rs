//! What every fitted model answers.

mod anova;
mod charts;
mod coefficients;
mod contrasts;
mod criteria;
mod drop1;
mod formulas;
mod nested;
mod step;
mod summary;
mod term_effects;
mod test_table;
mod working;

use crate::diag::Result;
use crate::doc::format::exact;
use crate::eval::{Call, Param, Topic};

pub static TOPIC: Topic = Topic {
    title: "What every model answers",
    commands: &[
        coefficients::COMMANDS,
        summary::COMMANDS,
        contrasts::COMMANDS,
        criteria::COMMANDS,
        anova::COMMANDS,
        drop1::COMMANDS,
        step::COMMANDS,
        working::COMMANDS,
        formulas::COMMANDS,
        charts::COMMANDS,
    ],
};

const OBJECT: Param = Param::required("object", "A fitted model.");
const PENALTY: Param = Param::default(
    "k",
    "2",
    "The penalty for each parameter; `log(n)` gives BIC.",
);
const NO_SCALE: Param = Param::refused("scale", "the residual variance is always estimated");

/// A probability strictly between 0 and 1, such as a confidence level.
pub fn probability(call: &mut Call, name: &str) -> Result<f64> {
    let value: f64 = call.get(name)?;
    if value > 0.0 && value < 1.0 {
        return Ok(value);
    }
    let percentage = (value > 1.0 && value < 100.0).then(|| {
        format!(
            "for {}%, write {name} = {}",
            exact(value),
            exact(value / 100.0)
        )
    });
    Err(call
        .error(
            name,
            format!("`{name}` must be between 0 and 1, not {}", exact(value)),
        )
        .hints(percentage))
}

/// Reads [`PENALTY`].
fn penalty(call: &mut Call) -> Result<f64> {
    match call.get("k")? {
        k if (0.0..f64::INFINITY).contains(&k) => Ok(k),
        _ => Err(call.error("k", "`k` must be a number that is not negative")),
    }
}
