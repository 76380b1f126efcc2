//! The working behind a survival curve.

mod kaplan_meier;
mod nelson_aalen;
mod redistribution;

use atrisk_core::curve::{Curve, SurvivalEstimator};

use super::{Curves, Source, check_workable};
use crate::commands::teaching::notation::prose;
use crate::commands::teaching::working::{ROWS, Rows, Working};
use crate::diag::Result;
use crate::doc::{Cell, Column, Row, Table};
use crate::eval::{Call, Command, Param};
use crate::value::Value;

pub const COMMANDS: &[Command] = &[Command::new("steps", steps)
    .on(&["survfit"])
    .params(&[
        Param::required("x", "Curves from `survfit`."),
        ROWS,
        Param::optional_choice(
            "method",
            &["kaplan-meier", "nelson-aalen", "redistribute"],
            "What to work through; by default, the estimate that was fitted.",
        ),
    ])
    .summary("Works through a survival curve: the products, Greenwood's sum, the limits and the median.")
    .details(
        "`method = \"nelson-aalen\"` works through the cumulative hazard and exp(−H). `method = \"redistribute\"` \
         reaches Kaplan-Meier by Efron's algorithm, which passes each censored subject's share to those who outlast it.",
    )
    .example("steps(survfit(Surv(\"2, 2.5+, 3, 3, 4, 4.5+, 5, 6, 7\") ~ 1))")];

fn steps(call: &mut Call) -> Result<Value> {
    let curves = Curves::argument(call, "x")?;
    let Source::Counts(survival, hazard) = curves.source else {
        return Err(call
            .error(
                "x",
                "`steps` works through curves that come from counts of events, and these do not",
            )
            .hint("for a model's curves, use steps() on the model"));
    };
    check_workable(call, curves.members.len(), "pick some, as in steps(fit[1])")?;
    let is_product = survival == SurvivalEstimator::ProductLimit;
    let usual = if is_product && !curves.recurrent {
        "kaplan-meier"
    } else {
        "nelson-aalen"
    };
    let method = call.optional_choice("method")?.unwrap_or(usual);
    if method == "kaplan-meier" && !is_product {
        return Err(call
            .error("method", "this fit is exp(−H), not Kaplan-Meier")
            .hint("fit it again with stype = 1"));
    }
    let longest = curves
        .members
        .iter()
        .map(|member| member.curve.time.len())
        .max();
    let rows = Rows::from_call(call, longest.unwrap_or(0))?;
    let mut working = Working::new();
    match method {
        "redistribute" => redistribution::work(call, &mut working, &curves, &rows)?,
        "nelson-aalen" => nelson_aalen::work(&mut working, &curves, &rows, survival, hazard),
        _ => kaplan_meier::work(&mut working, &curves, &rows),
    }
    Ok(working.into())
}

/// The first few of the lines shown that have an event.
fn worked_lines(curve: &Curve, rows: &Rows) -> Vec<usize> {
    let events = rows
        .shown()
        .iter()
        .copied()
        .filter(|&line| curve.events[line] > 0.0);
    events.take(rows.worked().len()).collect()
}

fn before(column: &[f64], line: usize, start: f64) -> f64 {
    line.checked_sub(1).map_or(start, |line| column[line])
}

fn counts_table(caption: &str, estimates: Vec<Column>) -> Table {
    let counts = [
        prose("Time $t_j$"),
        prose("At risk $n_j$"),
        prose("Events $d_j$"),
        "Censored".into(),
    ];
    Table::new(
        caption,
        counts.map(Column::from).into_iter().chain(estimates),
    )
}

fn counts_row(curve: &Curve, line: usize, estimates: impl IntoIterator<Item = Cell>) -> Row {
    let counts = [
        curve.at_risk[line],
        curve.events[line],
        curve.censored[line],
    ]
    .map(Cell::Count);
    Row::new(
        std::iter::once(Cell::exact(curve.time[line]))
            .chain(counts)
            .chain(estimates),
    )
}

fn estimate(value: f64) -> Cell {
    match value.is_finite() {
        true => Cell::decimals(value, 4),
        false => Cell::missing("undefined"),
    }
}

const ROBUST_ERRORS: &str = "This fit has a robust variance, which sums each subject's or cluster's influence on the \
    estimate. Its standard errors are shown, but they do not come from the counts alone.";
