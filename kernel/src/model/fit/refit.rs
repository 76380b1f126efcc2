//! Fitting a model again with other terms, and checking that two fits can be compared.

use std::rc::Rc;

use super::{Fit, Kind};
use crate::diag::{Error, Level, Result};
use crate::doc::format::count;
use crate::eval::Interpreter;
use crate::model::{ModelFrame, Role};
use crate::value::{Argument, Formula, Groups, Numbers, Value, Vector, claim_room, sort_paced};

impl Fit {
    /// The same model on the same rows with another formula, fitted without a word.
    pub fn refit(&self, interp: &mut Interpreter, formula: Formula) -> Result<Self> {
        let formula = Argument::named("formula", formula);
        let call = self.call.clone().with(formula);
        let unpinned = call.without("init").without("start");
        let mut call = unpinned.clone();
        if !self.frame.dropped.rows.is_empty() {
            // Otherwise dropping a term would bring back the rows in which it is missing.
            let rows = (0..self.frame.rows()).map(|row| self.frame.source_row(row) + 1);
            call = call.with(Argument::named("subset", Vector::from_iter(rows)));
        }
        let quiet = [Level::Note, Level::Warning];
        let other = interp
            .silencing(&quiet, |interp| call.run(interp))?
            .downcast::<Self>();
        let other = other.and_then(Rc::into_inner);
        let mut other = other.ok_or_else(|| Error::new("this model cannot be fitted again"))?;
        self.check_same_rows(&other)?;
        other.call = unpinned;
        other.frame.dropped = self.frame.dropped.clone();
        match changed_variable(&self.frame, &other.frame) {
            None => Ok(other),
            Some(label) => Err(Error::new(format!(
                "`{label}` has changed since the model was fitted"
            ))
            .hint("fit the model again first")),
        }
    }

    /// Likelihoods are comparable only if they are of the same observations.
    pub fn check_same_rows(&self, other: &Self) -> Result<()> {
        let (ours, theirs) = (&self.frame, &other.frame);
        if ours.rows() == theirs.rows() {
            return Ok(());
        }
        let [first, second] = [ours, theirs].map(|frame| count(frame.rows() as f64));
        let lacking = ours.dropped.sentence().into_iter();
        let lacking = lacking.chain(theirs.dropped.sentence());
        Err(Error::new(format!(
            "the models were fitted to different rows ({first} and {second}), so they cannot be compared"
        ))
        .hints(lacking)
        .hint("fit both to the same rows, such as na.omit(d[, c(\"time\", \"status\", \"x\")])"))
    }

    /// As [`check_same_rows`](Self::check_same_rows), and the responses and weights must agree too.
    pub fn check_same_response(&self, other: &Self) -> Result<()> {
        self.check_same_rows(other)?;
        let (ours, theirs) = (&self.frame, &other.frame);
        if same_response(ours, theirs, same_in_any_order) {
            // A normal model's weights describe its variances, and count no row twice.
            let is_normal = self.likelihood.dispersion().is_some();
            if is_normal || same_in_any_order(&weights(ours), &weights(theirs)) {
                return Ok(());
            }
            return Err(Error::new(
                "the models have different weights, so they cannot be compared",
            )
            .hint("give both the same `weights`"));
        }
        let rows = count(ours.rows() as f64);
        let message = match ours.same_rows(theirs) {
            true => "the models have different responses".to_owned(),
            false => format!("the models were fitted to different rows ({rows} and {rows})"),
        };
        Err(Error::new(format!("{message}, so they cannot be compared"))
            .hint("likelihoods can be compared only when they are of the same outcomes"))
    }

    /// Partial likelihoods are comparable only if their risk sets are the same.
    pub fn check_same_strata(&self, other: &Self) -> Result<()> {
        let strata = |fit: &Self| {
            let columns = fit.frame.columns_with(Role::Strata);
            let groups = (!columns.is_empty()).then(|| Groups::in_order_seen(&columns).rows());
            let mut sizes: Vec<usize> = groups.iter().flatten().map(Vec::len).collect();
            sizes.sort_unstable();
            // One stratum is the same as none.
            sizes.retain(|size| *size < fit.frame.rows());
            sizes
        };
        if !matches!(self.likelihood.kind, Kind::Cox) || strata(self) == strata(other) {
            return Ok(());
        }
        Err(
            Error::new("the models have different strata, so they cannot be compared")
                .hint("strata change the risk sets, and with them the partial likelihood itself")
                .hint("to see whether strata are needed, test proportional hazards with cox.zph()"),
        )
    }
}

fn weights(frame: &ModelFrame) -> Numbers {
    let given = frame.extra("weights").map(Vector::numbers);
    given.unwrap_or_else(|| vec![1.0; frame.rows()].into())
}

/// Whether each part of the two responses is the `same`.
fn same_response(ours: &ModelFrame, theirs: &ModelFrame, same: fn(&[f64], &[f64]) -> bool) -> bool {
    match (&ours.response, &theirs.response) {
        (Some(Value::Surv(ours)), Some(Value::Surv(theirs))) => {
            let same_entry = match (&ours.entry, &theirs.entry) {
                (Some(ours), Some(theirs)) => same(ours, theirs),
                (Some(entry), None) | (None, Some(entry)) => entry.iter().all(|time| *time <= 0.0),
                (None, None) => true,
            };
            let same_ends = ours
                .upper
                .as_ref()
                .zip(theirs.upper.as_ref())
                .is_none_or(|(ours, theirs)| same(ours, theirs));
            same(&ours.time, &theirs.time)
                && same(&ours.status, &theirs.status)
                && same_entry
                && same_ends
        }
        (Some(Value::Vector(ours)), Some(Value::Vector(theirs))) => {
            same(&ours.numbers(), &theirs.numbers())
        }
        _ => false,
    }
}

/// The order of the rows makes no difference to a likelihood.
fn same_in_any_order(ours: &[f64], theirs: &[f64]) -> bool {
    let sorted = |values: &[f64]| {
        claim_room(values.len(), size_of::<f64>());
        let mut values = values.to_vec();
        sort_paced(&mut values, f64::total_cmp);
        values
    };
    identical(ours, theirs) || identical(&sorted(ours), &sorted(theirs))
}

fn identical(ours: &[f64], theirs: &[f64]) -> bool {
    let same = |(a, b): (&f64, &f64)| a == b || (a.is_nan() && b.is_nan());
    ours.len() == theirs.len() && ours.iter().zip(theirs).all(same)
}

/// A formula may read the notebook's variables, which may since have been assigned to.
fn changed_variable(before: &ModelFrame, after: &ModelFrame) -> Option<String> {
    if !same_response(before, after, identical) {
        return Some(before.terms.formula.left.as_ref()?.label());
    }
    for (name, old) in &before.extras {
        if after
            .extra(name)
            .is_some_and(|new| !identical(&old.numbers(), &new.numbers()))
        {
            return Some((*name).to_owned());
        }
    }
    let mut variables = before.terms.variables.iter().zip(&before.columns);
    let changed = variables.find(|(variable, old)| {
        let mut again = after.terms.variables.iter().zip(&after.columns);
        again.any(|(other, new)| {
            other.label == variable.label && !identical(&old.numbers(), &new.numbers())
        })
    });
    changed.map(|(variable, _)| variable.label.clone())
}
