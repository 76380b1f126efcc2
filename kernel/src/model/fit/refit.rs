//! Fitting a model again with other terms, and checking that two fits can be compared.

use std::rc::Rc;

use super::{Fit, Kind};
use crate::diag::{Error, Level, Result};
use crate::doc::format::count;
use crate::eval::Interpreter;
use crate::model::{ModelFrame, Role};
use crate::value::{Argument, Formula, Groups, Value, Vector};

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

    /// As [`check_same_rows`](Self::check_same_rows), and the responses must agree too.
    pub fn check_same_response(&self, other: &Self) -> Result<()> {
        self.check_same_rows(other)?;
        let (ours, theirs) = (&self.frame, &other.frame);
        // Sorted, because the order of the rows makes no difference to a likelihood.
        let sorted = |frame: &ModelFrame| {
            let mut values = response_numbers(frame);
            values.sort_unstable_by(f64::total_cmp);
            values
        };
        if identical(&response_numbers(ours), &response_numbers(theirs))
            || identical(&sorted(ours), &sorted(theirs))
        {
            return Ok(());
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
            let groups = (!columns.is_empty()).then(|| Groups::sorted(&columns).rows());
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

fn response_numbers(frame: &ModelFrame) -> Vec<f64> {
    match &frame.response {
        Some(Value::Surv(response)) => [&response.time[..], &response.status[..]].concat(),
        Some(Value::Vector(response)) => response.numbers().to_vec(),
        _ => Vec::new(),
    }
}

fn identical(ours: &[f64], theirs: &[f64]) -> bool {
    let same = |(a, b): (&f64, &f64)| a == b || (a.is_nan() && b.is_nan());
    ours.len() == theirs.len() && ours.iter().zip(theirs).all(same)
}

/// A formula may read the notebook's variables, which may since have been assigned to.
fn changed_variable(before: &ModelFrame, after: &ModelFrame) -> Option<String> {
    if !identical(&response_numbers(before), &response_numbers(after)) {
        return Some(before.terms.formula.left.as_ref()?.label());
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
