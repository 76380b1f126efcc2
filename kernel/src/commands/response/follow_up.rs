//! A model frame's response, as the core takes it.

use std::rc::Rc;

use atrisk_core::follow_up::{FollowUp, FollowUpError, Rows};

use crate::diag::{Error, Result};
use crate::doc::format::exact;
use crate::model::ModelFrame;
use crate::value::{Censoring, Numbers, Surv, Value};

/// A `Surv` response without missing rows, and its weights. It is cheap to clone.
#[derive(Clone, Debug)]
pub struct Response {
    pub surv: Rc<Surv>,
    pub weights: Option<Numbers>,
    /// Whether each status is other than 0.
    event: Rc<[bool]>,
    frame: ModelFrame,
}

impl Response {
    /// The weight of a row, which is 1 when none were given.
    pub fn weight(&self, row: usize) -> f64 {
        self.weights.as_ref().map_or(1.0, |weights| weights[row])
    }

    /// The response of `frame`, with any kind of censoring.
    pub fn of(frame: &ModelFrame) -> Result<Self> {
        let Some(Value::Surv(surv)) = &frame.response else {
            let formula = &frame.terms.formula;
            let error = match (&formula.left, &frame.response) {
                (Some(left), Some(value)) => {
                    let (label, found) = (left.label(), value.describe());
                    Error::new(format!(
                        "the left of ~ must be made by Surv(), but `{label}` is {found}"
                    ))
                    .at(&left.span)
                    .hint(format!(
                        "pair the time with its status, as in Surv({label}, status)"
                    ))
                }
                _ => Error::new("the formula has no response")
                    .at(&formula.span)
                    .hint("put it on the left, as in Surv(time, status) ~ group"),
            };
            return Err(error);
        };
        Ok(Self {
            surv: Rc::clone(surv),
            weights: frame.weights()?,
            event: surv.status.iter().map(|&status| status != 0.0).collect(),
            frame: frame.clone(),
        })
    }

    /// The response of `frame` for a `command` that needs right censoring and one kind of event.
    pub fn right_censored(frame: &ModelFrame, command: &str) -> Result<Self> {
        let response = Self::of(frame)?;
        if response.surv.censoring != Censoring::Right {
            return Err(response
                .error(format!(
                    "`{command}` cannot use left- or interval-censored times"
                ))
                .hint("survfit() estimates their curve, and survreg() fits models to them"));
        }
        if let Some(states) = &response.surv.states {
            let state = states.last().map_or("", |state| state);
            return Err(response
                .error(format!(
                    "`{command}` needs one kind of event, but the status is a factor"
                ))
                .hint(format!(
                    "name the event, as in Surv(time, status == \"{state}\")"
                ))
                .hint("for competing risks, see survfit(), cuminc() and finegray()"));
        }
        Ok(response)
    }

    /// The validated follow-up, with entry times and weights. Any status but 0 is an event.
    pub fn follow_up(&self) -> Result<FollowUp<'_>> {
        let build = || {
            let mut follow_up = FollowUp::new(&self.surv.time, &self.event)?;
            if let Some(entry) = &self.surv.entry {
                follow_up = follow_up.with_entry(entry)?;
            }
            match &self.weights {
                Some(weights) => follow_up.with_weights(weights),
                None => Ok(follow_up),
            }
        };
        build().map_err(|error| self.explain(error))
    }

    /// An error that underlines the response.
    pub fn error(&self, message: impl Into<String>) -> Error {
        let formula = &self.frame.terms.formula;
        Error::new(message).at(formula
            .left
            .as_ref()
            .map_or(&formula.span, |left| &left.span))
    }

    /// The core's `rows`, numbered as in the user's data. Display them as "rows 2 and 7".
    pub fn source_rows(&self, rows: &Rows) -> Rows {
        rows.renumbered(|row| self.frame.source_row(row))
    }

    /// The core's error, with the user's row numbers and a remedy.
    pub fn explain(&self, error: FollowUpError) -> Error {
        let hint = match &error {
            FollowUpError::Cancelled(cancelled) => return (*cancelled).into(),
            FollowUpError::NegativeTime(rows) => {
                let row = rows.first().first().copied().unwrap_or_default();
                let entry = self.surv.entry.as_deref().unwrap_or(&self.surv.time);
                let time = entry.get(row).map(|&time| exact(time)).unwrap_or_default();
                Some(format!(
                    "the first is {time}; time runs from each subject's origin, so check the dates or a code for missing"
                ))
            }
            FollowUpError::NonFiniteTime(_) => {
                Some("someone who never had the event is censored at the time last seen".to_owned())
            }
            FollowUpError::NoTimeAtRisk(_) => Some(
                "the two differ only by rounding; leave such rows out with `subset`".to_owned(),
            ),
            FollowUpError::Overlap(_) => Some(
                "each row of one `id` must start at or after the end of the row before".to_owned(),
            ),
            _ => None,
        };
        let error = error.renumbered(|row| self.frame.source_row(row));
        self.error(error.to_string()).hints(hint)
    }

    /// What to call the time axis: the column's name if it says more than "time".
    pub fn time_label(&self) -> String {
        let left = self.frame.terms.formula.left.as_ref();
        let arguments = left
            .and_then(|left| left.as_call())
            .map_or(&[][..], |(_, arguments)| arguments);
        let time = arguments.get(usize::from(self.surv.entry.is_some()));
        let name = time.and_then(|time| time.value.as_ref()?.as_name());
        let unit = ["hour", "day", "week", "month", "year"]
            .into_iter()
            .find(|unit| {
                name.is_some_and(|name| name.to_lowercase().trim_end_matches('s') == *unit)
            });
        match (unit, name) {
            (Some(unit), _) => format!("Time ({unit}s)"),
            (None, Some(name)) if name.eq_ignore_ascii_case("age") => "Age".to_owned(),
            _ => "Time".to_owned(),
        }
    }
}
