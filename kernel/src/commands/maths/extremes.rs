//! The smallest and the largest.

use super::sums::{NA_RM, cannot_summarise, in_units_of, pooled};
use crate::diag::{Error, Result};
use crate::eval::{Call, Command, Param};
use crate::value::{Class, Kind, NOWHERE, Value, Vector, order};

const VALUES: Param = Param::unnamed_dots("Numbers, dates or text.");

pub const COMMANDS: &[Command] = &[
    Command::new("min", extreme)
        .also(&["max"])
        .params(&[VALUES, NA_RM])
        .working_bytes(0)
        .summary("The smallest value, or the largest.")
        .example("max(lung$time)"),
    Command::new("range", extreme)
        .params(&[
            VALUES,
            NA_RM,
            Param::default(
                "finite",
                "FALSE",
                "Whether to leave out missing and infinite numbers.",
            ),
        ])
        .summary("The smallest value and the largest.")
        .example("range(lung$time)"),
    Command::new("pmin", parallel)
        .also(&["pmax"])
        .params(&[Param::unnamed_dots("Vectors of numbers or dates."), NA_RM])
        .summary("The smaller or larger value in each position.")
        .example("pmin(c(3, 8, 12), 10)"),
];

fn extreme(call: &mut Call) -> Result<Value> {
    let mut all = pooled(call)?.with_names(None);
    if call.optional("finite")? == Some(true) && all.is_numeric() {
        let numbers = all.numbers();
        all = all.take(&Vec::from_iter(
            (0..all.len()).filter(|&i| numbers[i].is_finite()),
        ));
    }
    if all.levels().is_some() && !all.is_ordered() {
        return Err(cannot_summarise(call, &all.into()));
    }
    let wanted: &[usize] = match call.name() {
        "min" => &[0],
        "max" => &[1],
        _ => &[0, 1],
    };
    if all.is_empty() {
        call.warn(format!(
            "`{}` has no values to work on, so it gives an infinite one",
            call.name()
        ));
        return Ok(Vector::from(vec![f64::INFINITY, f64::NEG_INFINITY])
            .take(wanted)
            .into());
    }
    let ends = match all.kind() {
        _ if all.data().any_missing() => {
            [all.data()
                .missing_mask()
                .iter()
                .position(|&m| m)
                .unwrap_or(NOWHERE); 2]
        }
        Kind::Text => {
            let sorted = order(&[(&all).into()]);
            [sorted[0], sorted[sorted.len() - 1]]
        }
        _ => {
            let numbers = all.numbers();
            let best = |better: fn(&f64, &f64) -> bool| {
                (0..numbers.len()).fold(0, |best, i| {
                    if better(&numbers[i], &numbers[best]) {
                        i
                    } else {
                        best
                    }
                })
            };
            [best(f64::lt), best(f64::gt)]
        }
    };
    let found = all.take(&ends).take(wanted);
    Ok(match found.kind() {
        Kind::Logical => found.data().cast(Kind::Integer).into(),
        _ => found.into(),
    })
}

fn parallel(call: &mut Call) -> Result<Value> {
    let mut parts = Vec::new();
    for (_, value) in call.dot_values()? {
        match call.convert::<Vector>("...", &value) {
            Ok(part) if part.is_numeric() => parts.push(part),
            _ => return Err(cannot_summarise(call, &value)),
        }
    }
    let first = parts
        .first()
        .ok_or_else(|| Error::new(format!("`{}` needs some vectors", call.name())))?;
    let longest = parts.iter().map(Vector::len).max().unwrap_or(0);
    let length = if parts.iter().any(Vector::is_empty) {
        0
    } else {
        longest
    };
    if parts.iter().any(|part| !length.is_multiple_of(part.len())) {
        call.warn(format!(
            "the vectors given to `{}` differ in length, so one is reused unevenly",
            call.name()
        ));
    }
    let skip_missing: bool = call.get("na.rm")?;
    let pick = if call.name() == "pmin" {
        f64::min
    } else {
        f64::max
    };
    let mut best = first.recycled(length).numbers().to_vec();
    for part in &parts[1..] {
        let part = match first.class() {
            Class::Difftime { units } => part.in_units(units),
            _ => part.clone(),
        };
        for (best, &x) in best.iter_mut().zip(part.numbers().iter().cycle()) {
            *best = if !skip_missing && (best.is_nan() || x.is_nan()) {
                *best + x
            } else {
                pick(*best, x)
            };
        }
    }
    let kind = parts
        .iter()
        .map(Vector::kind)
        .fold(Kind::Integer, Kind::max);
    let result = Vector::from(Vector::from(best).data().cast(kind));
    Ok(match first.len() == length {
        true => result
            .laid_out_as(first)
            .with_class(first.class().clone())
            .into(),
        false => in_units_of(result, first),
    })
}
