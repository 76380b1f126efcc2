//! Predictions and residuals from a piecewise model.

use atrisk_core::glm::{Family, Residual};

use super::model::{Piecewise, Subject};
use crate::commands::glm::predict::{TERMS, with_offset};
use crate::diag::Result;
use crate::doc::format::exact;
use crate::eval::{Call, Command, Param};
use crate::model::fit::{Design, Fit};
use crate::value::{Numbers, Value, Vector, ensure_room, names, paced};

const OBJECT: Param = Param::required("object", "A piecewise model.");

pub const COMMANDS: &[Command] = &[
    Command::new("predict", predict)
        .on(&["piecewise"])
        .params(&[
            OBJECT,
            Param::optional("newdata", "The rows to predict for; by default the fitted ones."),
            Param::choice(
                "type",
                &["lp", "risk", "terms", "hazard", "cumhaz", "survival"],
                "The log hazard ratio against covariates 0, that ratio, each term's part of its log, or a function of time.",
            ),
            Param::optional("times", "The times, for a function of time."),
            Param::default("se.fit", "FALSE", "Whether to add standard errors, for the first three types."),
            TERMS,
        ])
        .summary("Predictions from a piecewise model.")
        .details("A function of time has a row for each subject and a column for each time, or is a vector if there is only one of either.")
        .example(
            "fit <- piecewise(Surv(time, status) ~ sex, lung, breaks = c(150, 300))\n\
             predict(fit, data.frame(sex = 1:2), type = \"survival\", times = c(180, 365))",
        ),
    Command::new("residuals", residuals)
        .also(&["resid"])
        .on(&["piecewise"])
        .params(&[
            OBJECT,
            Param::choice("type", &["martingale", "deviance"], "Observed less expected events, or their deviance residuals."),
        ])
        .summary("Residuals of a piecewise model, one for each row.")
        .example("summary(residuals(piecewise(Surv(time, status) ~ sex, lung, breaks = 300)))"),
];

/// Each row of `design` as a subject.
pub fn subjects(call: &mut Call, fit: &Fit, design: &Design) -> Result<Vec<Subject>> {
    let predictors = with_offset(call, fit, design)?.into_iter().enumerate();
    let subject = |(row, predictor): (usize, f64)| Subject {
        covariates: design.columns.iter().map(|column| column[row]).collect(),
        predictor,
    };
    Ok(predictors.map(subject).collect())
}

fn predict(call: &mut Call) -> Result<Value> {
    let fit = Fit::argument(call, "object")?;
    let model: &Piecewise = fit.require(call)?;
    let (design, kind) = (fit.design(call)?, call.choice("type")?);
    if kind == "terms" {
        return design.by_term(call, &fit, &fit.term_centres()?);
    }
    if !matches!(kind, "lp" | "risk") {
        return over_time(call, &fit, model, &design, kind);
    }
    let mut values = with_offset(call, &fit, &design)?;
    let mut errors = call
        .get::<bool>("se.fit")?
        .then(|| design.errors(&fit, &[]));
    if kind == "risk" {
        values.iter_mut().for_each(|value| *value = value.exp());
        for (error, risk) in errors.iter_mut().flatten().zip(&values) {
            *error *= risk;
        }
    }
    Ok(design.with_errors(values, errors))
}

fn over_time(
    call: &mut Call,
    fit: &Fit,
    model: &Piecewise,
    design: &Design,
    kind: &str,
) -> Result<Value> {
    let times: Numbers = call.get("times")?;
    if !times.iter().all(|time| (0.0..f64::INFINITY).contains(time)) {
        return Err(call.error("times", "`times` must be finite, and not negative"));
    }
    if times.iter().any(|time| *time > model.last_time) {
        let last = exact(model.last_time);
        call.note(format!(
            "follow-up ends at {last}; beyond it the last rate is taken to go on"
        ));
    }
    let mut predictors = with_offset(call, fit, design)?;
    if model.is_crude && !call.has("newdata") {
        predictors.truncate(1);
    }
    ensure_room(predictors.len() as f64 * times.len() as f64, 8)?;
    // A rate at covariates 0 may be beyond the range of a float, so each subject is measured from
    // one whose highest rate is 1.
    let highest = model
        .fitted
        .bands
        .iter()
        .fold(f64::MIN, |highest, band| band.log_rate.max(highest));
    let reference = Subject {
        predictor: -highest,
        ..Subject::default()
    };
    let mut values = Vec::with_capacity(predictors.len() * times.len());
    for &time in times.iter() {
        call.interp.check_interrupt()?;
        let band = model.breaks.points().partition_point(|point| *point < time);
        let baseline = match kind {
            "hazard" => model.rate(band, &reference),
            _ => model.cumulative(0.0, time, &reference),
        };
        let own = predictors
            .iter()
            .map(|predictor| (baseline.ln() + (predictor + highest)).exp());
        values.extend(own.map(|value| {
            if kind == "survival" {
                (-value).exp()
            } else {
                value
            }
        }));
    }
    let labels = names(times.iter().map(|time| exact(*time)));
    Ok(match (predictors.len(), times.len()) {
        (1, _) => Vector::from(values).with_names(labels),
        (_, 1) => design.by_row(values),
        (rows, columns) => {
            let matrix = Vector::matrix(values, rows, columns).with_labels(1, labels);
            design
                .frame
                .pad(matrix.with_labels(0, design.frame.row_labels()))
        }
    }
    .into())
}

fn residuals(call: &mut Call) -> Result<Value> {
    let fit = Fit::argument(call, "object")?;
    let model: &Piecewise = fit.require(call)?;
    let kind = match call.choice("type")? {
        "deviance" => Residual::Deviance,
        _ => Residual::Response,
    };
    let events = fit.model().events(&fit).unwrap_or(Vec::new().into());
    let residual = |(events, expected): (&f64, &f64)| {
        Family::Poisson.residual(kind, *events, expected.max(f64::MIN_POSITIVE).ln(), 1.0)
    };
    let residuals = paced(events.iter())
        .zip(&model.fitted.expected)
        .map(residual);
    Ok(fit.frame.by_row(residuals.collect()).into())
}
