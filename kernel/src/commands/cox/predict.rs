//! `predict` of a Cox model.

use atrisk_core::cox::{BaselineOptions, Exposure};

use super::curves::baseline;
use super::fit::explain;
use super::model::Cox;
use super::residuals::ByRow;
use crate::diag::{Error, Notice, Result};
use crate::eval::{Call, Command, Param};
use crate::model::fit::{Design, Fit};
use crate::value::{List, NA, NOWHERE, Numbers, Value, ensure_room};

pub const COMMANDS: &[Command] = &[Command::new("predict", predict)
    .on(&["coxph"])
    .params(&[
        Param::required("object", "A model from `coxph`."),
        Param::optional("newdata", "The rows to predict for; the fitted ones by default."),
        Param::choice("type", &["lp", "risk", "expected", "terms", "survival"], "What to predict."),
        Param::default("se.fit", "FALSE", "Whether to give standard errors too, in a list of `fit` and `se.fit`."),
        Param::refused("na.action", "a row of `newdata` with a missing value gets NA; na.omit() removes such rows"),
        Param::optional("terms", "For `type = \"terms\"`, the terms to give, by name or position."),
        Param::optional("collapse", "A subject for each row, to sum within."),
        Param::optional_choice("reference", &["strata", "sample", "zero"], "What `lp`, `risk` and `terms` are measured from."),
    ])
    .summary("Predicts relative risks, expected events or survival from a Cox model.")
    .details(
        "`lp` is the log hazard ratio against a reference subject, and `risk` its exponential. The reference has the \
         mean covariates (within the stratum, if there are strata); without strata, a 0/1 column counts as 0. `terms` \
         splits `lp` by term.\n\n\
         `expected` is the cumulative hazard over each row's own follow-up, and `survival` is exp(−expected), so \
         `newdata` needs the time and status columns too. For whole curves, use `survfit(fit, newdata)`.",
    )
    .example("fit <- coxph(Surv(time, status) ~ age + sex, lung)\npredict(fit, data.frame(age = 60, sex = 1:2), type = \"risk\")")];

/// Values, and perhaps their standard errors.
struct Predicted {
    values: Vec<f64>,
    errors: Option<Vec<f64>>,
}

fn predict(call: &mut Call) -> Result<Value> {
    let fit = Fit::argument(call, "object")?;
    let model = fit.require::<Cox>(call)?;
    let (kind, with_errors) = (call.choice("type")?, call.get::<bool>("se.fit")?);
    let mut design = fit.design(call)?;
    let is_new = !call.value("newdata")?.is_null();
    ensure_room(design.frame.rows() as f64, 48)?;
    let mut predicted = match kind {
        "expected" | "survival" => expected(call, model, &design, is_new, with_errors)?,
        _ => {
            let default = if kind == "terms" { "sample" } else { "strata" };
            let reference = call.optional_choice("reference")?.unwrap_or(default);
            let centres = centre(&fit, model, &mut design, reference, is_new)?;
            if kind == "terms" {
                if call.has("collapse") {
                    return Err(call
                        .error("collapse", "`collapse` does not work with type = \"terms\"")
                        .hint("sum the columns by subject with aggregate()"));
                }
                return design.by_term(call, &fit, &centres);
            }
            // R takes the mean offset off new rows only in the calls for which it rereads the data.
            let rereads = with_errors
                || reference == "zero"
                || (reference == "strata" && model.strata.is_some());
            let mut values = design.linear_predictor(&fit, &centres);
            values
                .iter_mut()
                .zip(known_part(
                    &fit,
                    model,
                    &design,
                    is_new,
                    !is_new || rereads,
                )?)
                .for_each(|(value, known)| *value += known);
            Predicted {
                values,
                errors: with_errors.then(|| design.errors(&fit, &centres)),
            }
        }
    };
    if kind == "risk" {
        predicted.transform(f64::exp, f64::sqrt);
        if with_errors {
            call.notify(
                Notice::note("as in R, this `se.fit` is √risk times that of `lp`, and does not suit an interval")
                    .hint("make the interval with type = \"lp\", then take exp() of its ends"),
            );
        }
    } else if kind == "survival" {
        predicted.transform(|expected| (-expected).exp(), |survival| survival);
    }
    predicted.into_value(call, &design)
}

impl Predicted {
    /// `stretch` gives the factor on an error, from the new value.
    fn transform(&mut self, function: fn(f64) -> f64, stretch: fn(f64) -> f64) {
        self.values
            .iter_mut()
            .for_each(|value| *value = function(*value));
        self.errors
            .iter_mut()
            .flatten()
            .zip(&self.values)
            .for_each(|(error, &value)| *error *= stretch(value));
    }

    fn into_value(self, call: &mut Call, design: &Design) -> Result<Value> {
        let mut summed = |values: Vec<f64>| {
            let mut by_row = ByRow::new(vec![values]);
            by_row.collapse(call, &design.frame).map(|()| by_row)
        };
        let values = summed(self.values)?.into_vector(&design.frame, None);
        let Some(errors) = self.errors else {
            return Ok(values.into());
        };
        let mut errors = summed(errors.iter().map(|error| error * error).collect())?;
        errors
            .columns
            .iter_mut()
            .flatten()
            .for_each(|variance| *variance = variance.sqrt());
        Ok(List::named([
            ("fit", values.into()),
            ("se.fit", errors.into_vector(&design.frame, None).into()),
        ])
        .into())
    }
}

/// The stratum of each row of `design`; 0 if the model has none.
pub(super) fn strata_of(model: &Cox, design: &Design, is_new: bool) -> Result<Option<Vec<usize>>> {
    match &model.strata {
        None => Ok(Some(vec![0; design.frame.rows()])),
        Some(strata) if is_new => strata.of_new(&design.frame),
        Some(strata) => Ok(Some(
            strata.0.codes.iter().map(|&code| code as usize).collect(),
        )),
    }
}

pub(super) fn needs_strata() -> Error {
    Error::new("`newdata` needs the columns that make the model's strata")
}

/// What to measure each column from. Means within strata are taken off `design` itself.
fn centre(
    fit: &Fit,
    model: &Cox,
    design: &mut Design,
    reference: &str,
    is_new: bool,
) -> Result<Vec<f64>> {
    let strata = match (reference, &model.strata) {
        ("zero", _) => return Ok(Vec::new()),
        ("strata", Some(strata)) => &strata.0,
        _ => return Ok(model.core.reference.clone()),
    };
    let own = strata_of(model, design, is_new)?
        .ok_or_else(|| needs_strata().hint("or add reference = \"sample\""))?;
    let weight = |row| model.response.weight(row);
    let totals = |value: &dyn Fn(usize) -> f64| {
        let mut totals = vec![0.0; strata.count()];
        strata
            .codes
            .iter()
            .enumerate()
            .for_each(|(row, &code)| totals[code as usize] += weight(row) * value(row));
        totals
    };
    let sizes = totals(&|_| 1.0);
    for (column, fitted) in design.columns.iter_mut().zip(fit.fitted_design()?.columns) {
        let sums = totals(&|row| fitted[row]);
        *column = column
            .iter()
            .zip(&own)
            .map(|(x, &stratum)| sums.get(stratum).map_or(NA, |sum| x - sum / sizes[stratum]))
            .collect();
    }
    Ok(Vec::new())
}

/// The offset of each row, and the log frailty of a fitted one.
fn known_part(
    fit: &Fit,
    model: &Cox,
    design: &Design,
    is_new: bool,
    centred: bool,
) -> Result<Vec<f64>> {
    let mean = match fit.frame.offset()? {
        Some(fitted) if centred => fitted.iter().sum::<f64>() / fitted.len() as f64,
        _ => 0.0,
    };
    let offset = design.frame.offset()?;
    let known = |row: usize| {
        let frailty = if is_new { 0.0 } else { log_frailty(model, row) };
        offset.as_ref().map_or(0.0, |offset| offset[row]) - mean + frailty
    };
    Ok((0..design.frame.rows()).map(known).collect())
}

fn log_frailty(model: &Cox, row: usize) -> f64 {
    let both = model.penalties.frailty.as_ref().zip(model.frailty());
    both.map_or(0.0, |(term, fitted)| {
        fitted.effects[term.groups.of_row[row] as usize]
    })
}

pub(super) fn covariates_of(columns: &[Numbers], row: usize) -> Vec<f64> {
    columns.iter().map(|column| column[row]).collect()
}

fn expected(
    call: &mut Call,
    model: &Cox,
    design: &Design,
    is_new: bool,
    with_errors: bool,
) -> Result<Predicted> {
    let watch = call.watch("Predicting");
    model.ensure_room_for_residuals(false)?;
    // A fitted row's own event lowers its share of a tied time's hazard, under Efron's method.
    let own = (!is_new).then(|| model.core.expected(&watch)).transpose()?;
    if let (Some(values), false) = (&own, with_errors) {
        return Ok(Predicted {
            values: values.clone(),
            errors: None,
        });
    }
    let Some(Value::Surv(surv)) = &design.frame.response else {
        return Err(call.error("newdata", "this prediction is over each row's follow-up, so `newdata` needs the time and status columns")
            .hint("the status is not used, so 0 will do")
            .hint("for chosen times, write summary(survfit(fit, newdata), times = ...)"));
    };
    let strata = strata_of(model, design, is_new)?.ok_or_else(needs_strata)?;
    let offset = design.frame.offset()?;
    let mut options = BaselineOptions::default();
    options.without_errors = !with_errors;
    let baseline = baseline(call, model, options)?;
    let (mut values, mut errors) = (Vec::new(), Vec::new());
    for (row, &stratum) in strata.iter().enumerate() {
        call.interp.check_interrupt()?;
        if stratum == NOWHERE {
            values.push(NA);
            errors.push(NA);
            continue;
        }
        let covariates = covariates_of(&design.columns, row);
        let mut exposure = Exposure::new(&covariates);
        exposure.stratum = stratum;
        exposure.offset = offset.as_ref().map_or(0.0, |offset| offset[row])
            + if is_new { 0.0 } else { log_frailty(model, row) };
        exposure.from = surv
            .entry
            .as_ref()
            .map_or(exposure.from, |entry| entry[row]);
        exposure.to = surv.time[row];
        let expected = baseline
            .expected(&exposure)
            .map_err(|error| explain(error, &model.response))?;
        let known = !(exposure.from.is_nan() || exposure.to.is_nan() || expected.events.is_nan());
        values.push(if known { expected.events } else { NA });
        errors.push(if known { expected.error } else { NA });
    }
    Ok(Predicted {
        values: own.unwrap_or(values),
        errors: with_errors.then_some(errors),
    })
}
