//! Sample quantiles.

use super::sums::{NA_RM, in_units_of, sample};
use crate::diag::Result;
use crate::eval::{Call, Command, Param};
use crate::value::{NA, Numbers, Value, Vector, names, number_text, sort_paced};

const X: Param = Param::required("x", "Numbers.");

pub const COMMANDS: &[Command] = &[
    Command::new("median", middle)
        .also(&["IQR"])
        .params(&[X, NA_RM])
        .summary("The sample median, or the distance between the quartiles.")
        .details("For censored times, take the median of a `survfit` instead.")
        .example("median(lung$age)"),
    Command::new("quantile", quantile)
        .params(&[
            X,
            Param::default("probs", "seq(0, 1, 0.25)", "Probabilities."),
            NA_RM,
            Param::default("names", "TRUE", "Whether to name the results."),
            Param::default("type", "7", "Which of Hyndman and Fan's nine definitions."),
        ])
        .summary("Sample quantiles.")
        .example("quantile(lung$age, c(0.1, 0.5, 0.9))"),
];

/// The `p` quantile of `sorted`, by Hyndman and Fan's `definition`; R's default is 7.
pub fn sample_quantile(sorted: &[f64], p: f64, definition: usize) -> f64 {
    if sorted.is_empty() || p.is_nan() {
        return NA;
    }
    let n = sorted.len() as f64;
    let place = match definition {
        1 | 2 | 4 => n * p,
        3 => n * p - 0.5,
        5 => n * p + 0.5,
        6 => (n + 1.0) * p,
        8 => (n + 1.0 / 3.0) * p + 1.0 / 3.0,
        9 => (n + 0.25) * p + 0.375,
        _ => (n - 1.0) * p + 1.0,
    };
    // n × p can fall just short of the whole number that it stands for.
    let slack = 4.0 * f64::EPSILON;
    let whole = (place + slack).floor();
    // The three definitions that jump do so, in R, at the least excess.
    let between = place - whole > if definition <= 3 { 0.0 } else { slack };
    let weight = match definition {
        1 => f64::from(between),
        2 if between => 1.0,
        2 => 0.5,
        3 => f64::from(between || whole % 2.0 != 0.0),
        _ if between => place - whole,
        _ => 0.0,
    };
    let [low, high] = [whole, whole + 1.0].map(|rank| sorted[rank.clamp(1.0, n) as usize - 1]);
    match weight {
        0.0 => low,
        _ if weight == 1.0 || low == high => high,
        _ => (1.0 - weight) * low + weight * high,
    }
}

/// The numbers in order; none if any is missing.
fn sorted(x: &Vector) -> Vec<f64> {
    let mut numbers = if x.data().any_missing() {
        Vec::new()
    } else {
        x.numbers().to_vec()
    };
    sort_paced(&mut numbers, f64::total_cmp);
    numbers
}

fn middle(call: &mut Call) -> Result<Value> {
    let x = sample(call)?;
    let sorted = sorted(&x);
    let at = |p| sample_quantile(&sorted, p, 7);
    Ok(match call.name() {
        "median" => in_units_of(at(0.5), &x),
        _ => (at(0.75) - at(0.25)).into(),
    })
}

fn quantile(call: &mut Call) -> Result<Value> {
    let x = sample(call)?;
    if x.data().any_missing() {
        return Err(call
            .error("x", "there are missing values")
            .hint("add na.rm = TRUE to leave them out"));
    }
    let probs: Numbers = call.get("probs")?;
    if probs
        .iter()
        .any(|&p| !p.is_nan() && !(0.0..=1.0).contains(&p))
    {
        return Err(call
            .error("probs", "`probs` must be from 0 to 1")
            .hint("write 25% as 0.25"));
    }
    let definition: usize = call.get("type")?;
    if !(1..=9).contains(&definition) {
        return Err(call.error("type", "`type` must be from 1 to 9"));
    }
    let sorted = sorted(&x);
    let quantiles: Vector = probs
        .iter()
        .map(|&p| sample_quantile(&sorted, p, definition))
        .collect();
    let labels = names(
        probs
            .iter()
            .map(|p| format!("{}%", number_text(100.0 * p, 7))),
    );
    Ok(in_units_of(
        quantiles.with_names(call.get::<bool>("names")?.then_some(labels)),
        &x,
    ))
}
