mod closed_forms;
mod invariance;

use super::*;
use crate::follow_up::FollowUp;
use crate::progress::Unwatched;

/// One row of a test's data.
#[derive(Clone, Copy, Debug)]
struct Row {
    entry: f64,
    exit: f64,
    event: bool,
    weight: f64,
    stratum: u32,
    x: [f64; 2],
}

/// Fits the first `width` covariates. Entry times are passed on only if one is above 0.
fn fit_rows(rows: &[Row], width: usize, options: &CoxOptions<'_>) -> CoxFit {
    let column = |get: &dyn Fn(&Row) -> f64| rows.iter().map(get).collect::<Vec<f64>>();
    let (entry, exit, weights) = (
        column(&|row| row.entry),
        column(&|row| row.exit),
        column(&|row| row.weight),
    );
    let event: Vec<bool> = rows.iter().map(|row| row.event).collect();
    let strata: Vec<u32> = rows.iter().map(|row| row.stratum).collect();
    let mut follow_up = FollowUp::new(&exit, &event)
        .unwrap()
        .with_weights(&weights)
        .unwrap();
    if entry.iter().any(|&entry| entry > 0.0) {
        follow_up = follow_up.with_entry(&entry).unwrap();
    }
    let options = CoxOptions {
        strata: Some(Groups::new(&strata, 2).unwrap()),
        ..options.clone()
    };
    let columns = [column(&|row| row.x[0]), column(&|row| row.x[1])];
    fit(
        &follow_up,
        &[&columns[0][..], &columns[1]][..width],
        &options,
        &Unwatched,
    )
    .unwrap()
}

/// Options that evaluate the model at `beta` and stay there.
fn at(beta: &[f64], ties: Ties) -> CoxOptions<'_> {
    CoxOptions {
        start: Some(beta),
        max_iterations: 0,
        ties,
        ..CoxOptions::default()
    }
}
