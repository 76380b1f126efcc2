//! Predictions from a parametric model.

use atrisk_core::parametric::{Prediction, Subjects, Target};
use atrisk_core::progress::Progress;

use super::regression::Regression;
use crate::diag::Result;
use crate::doc::format::exact;
use crate::eval::{Call, Command, Param};
use crate::model::fit::{Design, Fit};
use crate::value::{List, NA, Numbers, Value, Vector, ensure_room, names};

const TYPES: &[&str] = &[
    "response",
    "link",
    "lp",
    "linear",
    "terms",
    "quantile",
    "uquantile",
    "survival",
    "hazard",
    "cumhaz",
    "density",
];

pub const COMMANDS: &[Command] = &[Command::new("predict", predict)
    .on(&["survreg"])
    .params(&[
        Param::required("object", "A parametric model."),
        Param::optional("newdata", "The subjects to predict for; by default, those that were fitted."),
        Param::choice("type", TYPES, "What to predict."),
        Param::default("se.fit", "FALSE", "Whether to give a list of `fit` and its standard errors, `se.fit`."),
        Param::optional("terms", "For `type = \"terms\"`, the terms to keep."),
        Param::default("p", "c(0.1, 0.9)", "For quantiles, the shares that have failed."),
        Param::refused("na.action", "a row of `newdata` with a missing value gets a missing prediction"),
        Param::optional("times", "The times for \"survival\", \"hazard\", \"cumhaz\" and \"density\".").added(),
    ])
    .summary("Predicts times, quantiles, survival or the hazard from a parametric model.")
    .details(
        "\"response\" is exp(linear predictor), or the linear predictor itself in a family that models the time. It is \
         not the mean, and in a Weibull model it is the time by which 63% have failed. For the median, use \
         `type = \"quantile\", p = 0.5`. \"uquantile\" is the quantile of log time.\n\n\
         With several `p` or `times`, the result has a row for each subject and a column for each value. Standard \
         errors come from the delta method. Offsets count in new data too.",
    )
    .example(
        "fit <- survreg(Surv(time, status) ~ sex, data = lung)\n\
         predict(fit, data.frame(sex = 1:2), type = \"quantile\", p = 0.5)\n\
         predict(fit, data.frame(sex = 1:2), type = \"survival\", times = c(180, 365))",
    )];

/// Subjects, in the form that the core borrows.
#[derive(Clone, Debug)]
pub struct Cohort {
    pub rows: usize,
    columns: Vec<Numbers>,
    offset: Option<Numbers>,
    strata: Option<Vec<u32>>,
}

impl Cohort {
    /// The subjects of `design`. Their strata are looked up only if they are `needed`.
    pub fn of(model: &Regression, design: &Design, needs_strata: bool) -> Result<Self> {
        let strata = model
            .inputs
            .strata
            .as_ref()
            .filter(|strata| needs_strata && strata.labels.len() > 1);
        Ok(Self {
            rows: design.frame.rows(),
            columns: design.columns.clone(),
            offset: design.frame.offset()?,
            strata: strata
                .map(|strata| strata.codes_in(&design.frame))
                .transpose()?,
        })
    }

    /// The subjects that the model was fitted to.
    pub fn fitted(model: &Regression) -> Self {
        let inputs = &model.inputs;
        Self {
            rows: inputs.response.surv.len(),
            columns: inputs.columns.clone(),
            offset: inputs.offset.clone(),
            strata: inputs.strata.as_ref().map(|strata| strata.codes.to_vec()),
        }
    }

    pub fn take(&self, rows: &[usize]) -> Self {
        Self {
            rows: rows.len(),
            columns: self
                .columns
                .iter()
                .map(|column| column.take(rows))
                .collect(),
            offset: self.offset.as_ref().map(|offset| offset.take(rows)),
            strata: self
                .strata
                .as_ref()
                .map(|strata| rows.iter().map(|&row| strata[row]).collect()),
        }
    }

    pub fn predict(
        &self,
        model: &Regression,
        target: Target,
        with_errors: bool,
        progress: &dyn Progress,
    ) -> Result<Vec<Prediction>> {
        let columns: Vec<&[f64]> = self.columns.iter().map(|column| &**column).collect();
        let mut subjects = Subjects::default();
        (subjects.rows, subjects.columns) = (self.rows, &columns);
        (subjects.offset, subjects.strata) = (self.offset.as_deref(), self.strata.as_deref());
        model
            .core
            .predict(target, &subjects, with_errors, progress)
            .map_err(|error| model.inputs.explain(error))
    }
}

fn predict(call: &mut Call) -> Result<Value> {
    let fit = Fit::argument(call, "object")?;
    let model = fit.require::<Regression>(call)?;
    let (kind, with_errors): (_, bool) = (call.choice("type")?, call.get("se.fit")?);
    let design = fit.design(call)?;
    let (targets, labels) = match kind {
        "terms" => return design.by_term(call, &fit, &fit.term_centres()?),
        "response" => (vec![Target::Response], None),
        "link" | "lp" | "linear" => (vec![Target::LinearPredictor], None),
        "quantile" => (
            shares(call, "p")?
                .iter()
                .copied()
                .map(Target::Quantile)
                .collect(),
            None,
        ),
        "uquantile" => (
            shares(call, "p")?
                .iter()
                .copied()
                .map(Target::TransformedQuantile)
                .collect(),
            None,
        ),
        _ => {
            let times = times(call, kind)?;
            let target = match kind {
                "survival" => Target::Survival,
                "hazard" => Target::Hazard,
                "cumhaz" => Target::CumulativeHazard,
                _ => Target::Density,
            };
            (
                times.iter().copied().map(target).collect(),
                Some(names(times.iter().map(|time| exact(*time)))),
            )
        }
    };
    let needs_strata = !matches!(targets[..], [Target::Response | Target::LinearPredictor]);
    let cohort = Cohort::of(model, &design, needs_strata)?;
    ensure_room(
        cohort.rows as f64 * targets.len() as f64,
        4 * size_of::<f64>(),
    )?;
    let watch = call.watch("Predicting");
    let mut predictions = Vec::with_capacity(cohort.rows * targets.len());
    for &target in &targets {
        predictions.extend(cohort.predict(model, target, with_errors, &watch)?);
    }
    let lay_out = |part: fn(&Prediction) -> f64| -> Value {
        let values: Vec<f64> = predictions
            .iter()
            .map(part)
            .map(|value| if value.is_nan() { NA } else { value })
            .collect();
        match (cohort.rows, targets.len()) {
            (_, 1) if call.has("newdata") => design.by_row(values),
            (_, 1) => design.frame.pad(values.into()),
            (1, _) => values.into(),
            (rows, columns) => design
                .frame
                .pad(Vector::matrix(values, rows, columns).with_labels(1, labels.clone())),
        }
        .into()
    };
    let values = lay_out(|prediction| prediction.value);
    if !with_errors {
        return Ok(values);
    }
    Ok(List::named([
        ("fit", values),
        ("se.fit", lay_out(|prediction| prediction.standard_error)),
    ])
    .into())
}

/// The argument `name`, checked to hold probabilities.
pub fn shares(call: &mut Call, name: &str) -> Result<Numbers> {
    let shares: Numbers = call.get(name)?;
    match shares.iter().find(|share| !(0.0..=1.0).contains(*share)) {
        Some(&stray) => Err(call
            .error(
                name,
                format!("`{name}` must be from 0 to 1, but holds {}", exact(stray)),
            )
            .hint(format!("the median is {name} = 0.5"))),
        None => Ok(shares),
    }
}

/// The argument `times`, which this `kind` of prediction needs.
fn times(call: &mut Call, kind: &str) -> Result<Numbers> {
    let missing = |call: &Call| {
        call.error(
            "type",
            format!("type = \"{kind}\" needs the times to predict at"),
        )
        .hint("add times = c(1, 5), for instance")
    };
    call.optional("times")?.ok_or_else(|| missing(call))
}
