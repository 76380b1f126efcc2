//! A model's data in the form that the core borrows, and the core's errors in the user's terms.

use std::rc::Rc;

use atrisk_core::follow_up::{FollowUp, Groups};
use atrisk_core::parametric::{Family, Model, Observations, ParametricError};
use rustc_hash::FxHashMap;

use super::families;
use crate::commands::response::{Grouping, Response};
use crate::diag::{Error, Result};
use crate::model::{Coding, ModelFrame, Role};
use crate::value::{Censoring, Numbers, Surv};

#[derive(Clone, Debug)]
pub struct Inputs {
    pub family: Family,
    pub fixed_scale: Option<f64>,
    pub response: Response,
    pub columns: Vec<Numbers>,
    pub offset: Option<Numbers>,
    pub strata: Option<Rc<Strata>>,
    times: Rc<Times>,
}

#[derive(Debug)]
enum Times {
    RightCensored { event: Vec<bool> },
    Intervals { lower: Vec<f64>, upper: Vec<f64> },
}

#[derive(Debug)]
pub struct Strata {
    pub codes: Rc<Vec<u32>>,
    pub labels: Vec<String>,
}

impl Strata {
    fn of(frame: &ModelFrame) -> Result<Option<Self>> {
        let Some(grouping) = Grouping::of(frame, &[Role::Strata])? else {
            return Ok(None);
        };
        let words: Vec<_> = grouping
            .values
            .iter()
            .map(|(_, values)| values.words())
            .collect();
        let label = |group: usize| {
            words
                .iter()
                .map(|words| &*words[group])
                .collect::<Vec<_>>()
                .join(", ")
        };
        Ok(Some(Self {
            labels: (0..grouping.count()).map(label).collect(),
            codes: grouping.codes,
        }))
    }

    /// The stratum of each row of a frame on new data; out of range where it is missing.
    pub fn codes_in(&self, frame: &ModelFrame) -> Result<Vec<u32>> {
        let known: FxHashMap<_, _> = self
            .labels
            .iter()
            .map(|label| Grouping::tidy_label(label))
            .zip(0..)
            .collect();
        let Some(new) = Self::of(frame)? else {
            return Ok(Vec::new());
        };
        let columns = frame.columns_with(Role::Strata);
        let is_missing = |row| columns.iter().any(|column| column.data().is_missing(row));
        if frame.rows() > 0 && (0..frame.rows()).all(is_missing) {
            return Err(Error::new(
                "each stratum has its own scale, so `newdata` must say which one each row is in",
            )
            .hint("add the columns of the formula's strata()"));
        }
        let found: Vec<_> = new
            .labels
            .iter()
            .map(|label| known.get(&Grouping::tidy_label(label)))
            .collect();
        let code = |(row, &code): (usize, &u32)| match found[code as usize] {
            _ if is_missing(row) => Ok(u32::MAX),
            Some(&known) => Ok(known),
            None => Err(Error::new(format!(
                "the model has no stratum `{}`",
                new.labels[code as usize]
            ))),
        };
        new.codes.iter().enumerate().map(code).collect()
    }
}

impl Times {
    fn of(surv: &Surv) -> Self {
        if surv.censoring == Censoring::Right {
            return Self::RightCensored {
                event: surv.status.iter().map(|&status| status != 0.0).collect(),
            };
        }
        let ends = surv.upper.as_ref().unwrap_or(&surv.time);
        let bounds = |((&time, &end), &status): ((&f64, &f64), &f64)| match (surv.censoring, status)
        {
            (_, 1.0) => (time, time),
            (Censoring::Left, _) | (_, 2.0) => (f64::NEG_INFINITY, time),
            (_, 0.0) => (time, f64::INFINITY),
            _ => (time, end),
        };
        let (lower, upper) = surv
            .time
            .iter()
            .zip(ends.iter())
            .zip(surv.status.iter())
            .map(bounds)
            .unzip();
        Self::Intervals { lower, upper }
    }
}

impl Inputs {
    pub fn new(
        frame: &ModelFrame,
        coding: &Coding,
        family: Family,
        fixed_scale: Option<f64>,
    ) -> Result<Self> {
        let mut response = Response::of(frame)?;
        if response.surv.states.is_some() {
            response = Response::right_censored(frame, "survreg")?;
        }
        Ok(Self {
            family,
            fixed_scale,
            columns: coding.matrix(frame)?,
            offset: frame.offset()?,
            strata: Strata::of(frame)?.map(Rc::new),
            times: Rc::new(Times::of(&response.surv)),
            response,
        })
    }

    pub fn stratum_count(&self) -> usize {
        self.strata.as_ref().map_or(1, |strata| strata.labels.len())
    }

    /// The ends of each row's interval, unless the times are all exact or right-censored.
    pub fn intervals(&self) -> Option<(&[f64], &[f64])> {
        match &*self.times {
            Times::Intervals { lower, upper } => Some((lower, upper)),
            Times::RightCensored { .. } => None,
        }
    }

    /// The stretch of time that the data cover, from the origin or the first entry.
    pub fn span(&self) -> [f64; 2] {
        let surv = &self.response.surv;
        let ends = self.intervals().map_or(&[][..], |(_, upper)| upper);
        let last = surv
            .time
            .iter()
            .chain(ends)
            .filter(|time| time.is_finite())
            .fold(f64::MIN, |last, time| time.max(last));
        let first = match &surv.entry {
            Some(entry) => entry.iter().fold(f64::MAX, |first, time| time.min(first)),
            None => surv.time.iter().fold(0.0, |first, time| time.min(first)),
        };
        [first, last]
    }

    /// Runs `work` on the core's model.
    pub fn with_model<T>(
        &self,
        work: impl FnOnce(&Model<'_>) -> Result<T, ParametricError>,
    ) -> Result<T> {
        self.model()
            .and_then(|model| work(&model))
            .map_err(|error| self.explain(error))
    }

    fn model(&self) -> Result<Model<'_>, ParametricError> {
        let surv = &self.response.surv;
        let mut observations = match &*self.times {
            Times::Intervals { lower, upper } => Observations::intervals(lower, upper)?,
            Times::RightCensored { event } => {
                match (FollowUp::signed(&surv.time, event)?, &surv.entry) {
                    (follow_up, Some(entry)) => follow_up.with_entry(entry)?.into(),
                    (follow_up, None) => follow_up.into(),
                }
            }
        };
        if let Some(weights) = &self.response.weights {
            observations = observations.with_weights(weights);
        }
        let columns: Vec<&[f64]> = self.columns.iter().map(|column| &**column).collect();
        let mut model = Model::new(observations, self.family, &columns)?;
        if let Some(offset) = &self.offset {
            model = model.with_offset(offset)?;
        }
        if let Some(scale) = self.fixed_scale {
            model = model.with_scale(scale)?;
        }
        match &self.strata {
            Some(strata) => model.with_strata(Groups::new(&strata.codes, strata.labels.len())?),
            None => Ok(model),
        }
    }

    pub fn explain(&self, error: ParametricError) -> Error {
        let response = &self.response;
        let spread = if self.family.has_scale() {
            "scale"
        } else {
            "shape"
        };
        let stratum = |index: usize| {
            self.strata
                .as_ref()
                .and_then(|strata| strata.labels.get(index))
        };
        match error {
            ParametricError::Cancelled(cancelled) => cancelled.into(),
            ParametricError::FollowUp(error) => response.explain(error),
            ParametricError::EventAtZero(rows) => {
                let (rows, family) = (response.source_rows(&rows), families::word(self.family));
                response
                    .error(format!("an event is at time 0 in {rows}, but the {family} family takes only times after 0"))
                    .hint("if 0 means within the first unit of time, write 0.5, or the interval from 0 to 1 with type = \"interval2\"")
            }
            ParametricError::InvalidInterval(rows) => {
                response.error(ParametricError::InvalidInterval(response.source_rows(&rows)).to_string())
            }
            ParametricError::InvalidWeight(rows) => {
                Error::new(format!("the weight is 0 in {}, but weights must be positive", response.source_rows(&rows)))
                    .hint("leave such rows out with `subset`")
            }
            ParametricError::NoEvents => response
                .error("every time is censored, so there is nothing to estimate a distribution from")
                .hint("check that the status is 1 or TRUE for an event"),
            ParametricError::AllLeftCensored => response
                .error("every time is left-censored, so there is nothing to estimate a distribution from")
                .hint("check that the status is 1 or TRUE for a time that is known exactly"),
            ParametricError::StratumWithoutEvents(index) => {
                let label = stratum(index).map_or("", |label| label);
                Error::new(format!("the stratum `{label}` has no events, so its {spread} cannot be estimated"))
                    .hint("join it to another stratum, or leave it out with `subset`")
            }
            ParametricError::NoSpread(index) => {
                let place = stratum(index).map(|label| format!(" in the stratum `{label}`")).unwrap_or_default();
                response
                    .error(format!("a single event time would fit every row{place}, so the {spread} cannot be estimated"))
                    .hint("dist = \"exponential\" needs only a rate")
            }
            ParametricError::StrataWithFixedScale => Error::new("strata() gives each group its own scale, but here the scale is fixed")
                .hint("for a rate in each group, put the grouping in the formula without strata()"),
            ParametricError::StartLength { .. } => Error::new(format!("`init` has the wrong length: {error}")),
            ParametricError::Newton(error) => {
                Error::new(error.to_string()).hint("check `init`, `scale` and any offset, which are on the scale of the linear predictor")
            }
            ParametricError::DevianceWithLateEntry => Error::new(error.to_string()).hint("use type = \"dfbeta\" or \"ldcase\" to find influential rows"),
            other => Error::new(other.to_string()),
        }
    }
}
