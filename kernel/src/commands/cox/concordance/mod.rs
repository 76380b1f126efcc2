//! `concordance`: how well a score, or a model, puts the outcomes in order.

pub mod result;

use std::rc::Rc;

use atrisk_core::cox::{self, ConcordanceOptions, TimeWeight};
use atrisk_core::follow_up::FollowUp;
use result::{Measured, Measures};

use super::fit::explain;
use super::grouping::{Codes, Strata, cluster_column};
use super::model::Cox;
use crate::commands::response::Response;
use crate::diag::{Error, Result, count_of};
use crate::eval::{Call, Command, Param};
use crate::model::fit::{CLASSES, Design, Fit, Model};
use crate::model::{ModelFrame, Role, params};
use crate::value::{Censoring, Formula, Frame, Numbers, Surv, Value, Vector, ensure_room};

const CHOICES: &[Param] = &[
    Param::optional(
        "cluster",
        "Sets of rows that count as one in the standard error.",
    ),
    Param::optional("ymin", "Earlier times count as this time."),
    Param::optional("ymax", "Events after this time are not compared."),
    Param::choice(
        "timewt",
        &["n", "S", "S/G", "n/G2", "I"],
        "The weight of each event time: `n` is Harrell's, and `n/G2` Uno's.",
    ),
    Param::refused(
        "influence",
        "the standard error already comes from the rows' influences",
    ),
    Param::refused("ranks", "rank() of the predictions gives the ranks"),
    Param::default(
        "timefix",
        "TRUE",
        "Whether times that differ only by rounding are tied.",
    ),
    Param::default(
        "keepstrata",
        "10",
        "With up to this many strata, `count` has a row for each.",
    ),
];
const DETAILS: &str = "A pair of rows is comparable if one is known to have had its event first. The concordance is the share \
    of such pairs that the score puts in the right order, a tie counting half: 0.5 is chance and 1 is perfect.";
const FORMULA: (&str, &str) = (
    r"C = \frac{\text{concordant} + \text{tied in score}/2}{\text{comparable pairs}}",
    "C = (concordant + tied in score / 2) / comparable pairs",
);

pub const COMMANDS: &[Command] = &[
    Command::new("concordance", of_formula)
        .params(&[Param::required("object", "The response, `~`, then one score and perhaps `strata()`; or a fitted model."), params::DATA, params::WEIGHTS, params::SUBSET, params::NA_ACTION])
        .params(CHOICES)
        .params(&[Param::default("reverse", "FALSE", "Whether a higher score means a shorter time, as a risk score does.")])
        .summary("Measures how well a score orders the outcomes: Harrell's C.")
        .details(DETAILS)
        .formula(FORMULA.0, FORMULA.1)
        .example("concordance(Surv(time, status) ~ karno, data = veteran)"),
    Command::new("concordance", of_fits)
        .on(CLASSES)
        .params(&[
            Param::required("object", "A fitted model."),
            Param::unnamed_dots("Other models of the same rows, to compare."),
            Param::optional("newdata", "Other rows on which to judge the models, with their outcomes."),
        ])
        .params(CHOICES)
        .summary("Measures how well models order the outcomes, on their own rows or on new ones.")
        .details(DETAILS)
        .formula(FORMULA.0, FORMULA.1)
        .example("concordance(coxph(Surv(time, status) ~ karno, veteran), coxph(Surv(time, status) ~ karno + celltype, veteran))"),
];

fn of_formula(call: &mut Call) -> Result<Value> {
    let formula: Rc<Formula> = call.get("object")?;
    let frame = ModelFrame::with_formula(call, &formula, &["weights", "cluster"])?;
    frame
        .terms
        .refuse(&[Role::Offset, Role::TimeTransform], "concordance")?;
    let scores = match frame.columns_with(Role::Covariate)[..] {
        [only] if only.len() == frame.rows() && has_order(only) => only.numbers(),
        _ => {
            return Err(call
                .error("object", "the right of ~ must be one numeric score")
                .hint("for several covariates, fit a model and write concordance(fit)"));
        }
    };
    let sign = if call.get("reverse")? { 1.0 } else { -1.0 };
    let risks: Vec<f64> = scores.iter().map(|score| sign * score).collect();
    let measured = measure(call, &frame, &risks, cluster_column(&frame)?, String::new())?;
    Ok(Value::object(Measures {
        each: vec![measured],
        rows: frame.rows(),
        dropped: frame.dropped.sentence(),
    }))
}

fn has_order(column: &Vector) -> bool {
    column.is_numeric()
        || column.is_ordered()
        || column.levels().is_some_and(|levels| levels.len() == 2)
}

fn of_fits(call: &mut Call) -> Result<Value> {
    let mut fits = vec![(call.label("object"), Fit::argument(call, "object")?)];
    for dot in call.dots() {
        let value = call.interp.force(&dot)?;
        let fit = value.downcast::<Fit>().ok_or_else(|| {
            Error::new(format!(
                "`concordance` compares fitted models, not {}",
                value.describe()
            ))
        })?;
        fits.push((dot.label().unwrap_or_default().to_string(), fit));
    }
    let (new, clusters) = (
        call.optional::<Frame>("newdata")?,
        call.optional::<Vector>("cluster")?,
    );
    let mut measures = Measures {
        each: Vec::new(),
        rows: 0,
        dropped: None,
    };
    for (label, fit) in &fits {
        let (frame, risks) = match &new {
            Some(new) => on_new_rows(call, fit, new)?,
            None => fits[0]
                .1
                .check_same_rows(fit)
                .and_then(|()| on_own_rows(fit))?,
        };
        if !measures.each.is_empty() && frame.rows() != measures.rows {
            return Err(call
                .error(
                    "newdata",
                    "the models can score different rows of `newdata`",
                )
                .hint("na.omit() leaves only the complete rows"));
        }
        if let Some(clusters) = clusters
            .as_ref()
            .filter(|clusters| clusters.len() != frame.rows())
        {
            let (given, rows) = (
                count_of(clusters.len(), "value"),
                count_of(frame.rows(), "row"),
            );
            return Err(call.error(
                "cluster",
                format!("`cluster` has {given}, but there are {rows}"),
            ));
        }
        let own = if new.is_none() {
            cluster_column(&frame)?
        } else {
            None
        };
        measures.each.push(measure(
            call,
            &frame,
            &risks,
            clusters.as_ref().or(own),
            label.clone(),
        )?);
        measures.rows = frame.rows();
        let lost = new
            .as_ref()
            .map(|new| new.rows() - frame.rows())
            .filter(|&lost| lost > 0);
        measures.dropped = lost
            .map(|lost| format!("{} with missing values left out.", count_of(lost, "row")))
            .or(frame.dropped.sentence());
    }
    Ok(Value::object(measures))
}

/// A Cox model's linear predictor rises with risk; any other model's rises with the outcome.
fn risk_sign(fit: &Fit) -> Result<f64> {
    match (fit.model_as::<Cox>(), fit.model().classes()) {
        (Some(model), _) => model
            .require_fixed_covariates("single score for each row")
            .map(|()| 1.0),
        (None, classes) if classes.contains(&"cch") => Err(Error::new(
            "a case-cohort sample does not give the cohort's concordance",
        )),
        (None, classes) => Ok(if classes.contains(&"piecewise") {
            1.0
        } else {
            -1.0
        }),
    }
}

fn on_own_rows(fit: &Fit) -> Result<(ModelFrame, Vec<f64>)> {
    let sign = risk_sign(fit)?;
    let scores = match fit.model_as::<Cox>() {
        Some(model) => model.fitted(fit)?,
        None => linear_predictor(fit, &fit.fitted_design()?)?,
    };
    Ok((
        fit.frame.clone(),
        scores.iter().map(|score| sign * score).collect(),
    ))
}

fn on_new_rows(call: &mut Call, fit: &Fit, new: &Frame) -> Result<(ModelFrame, Vec<f64>)> {
    let sign = risk_sign(fit)?;
    let design = fit.design_of(fit.frame.on_new_data(call.interp, new)?)?;
    let response =
        design.frame.response.as_ref().ok_or_else(|| {
            call.error("newdata", "`newdata` needs the columns of the response too")
        })?;
    let (scores, mut unusable) = (linear_predictor(fit, &design)?, response.missing_rows());
    for column in design.frame.columns_with(Role::Strata) {
        unusable
            .iter_mut()
            .zip(column.missing_rows())
            .for_each(|(unusable, missing)| *unusable |= missing);
    }
    let kept: Vec<usize> = (0..scores.len())
        .filter(|&row| !unusable[row] && !scores[row].is_nan())
        .collect();
    if kept.is_empty() {
        return Err(call.error(
            "newdata",
            "no row of `newdata` has all of the model's variables",
        ));
    }
    Ok((
        design.frame.take_rows(&kept),
        kept.iter().map(|&row| sign * scores[row]).collect(),
    ))
}

fn linear_predictor(fit: &Fit, design: &Design) -> Result<Vec<f64>> {
    let mut scores = design.linear_predictor(fit, &[]);
    scores
        .iter_mut()
        .zip(design.frame.offset()?.as_deref().unwrap_or_default())
        .for_each(|(score, offset)| *score += offset);
    Ok(scores)
}

/// A response that is not a `Surv` counts as times that are all observed.
fn outcomes(frame: &ModelFrame) -> Result<Response> {
    let mut frame = frame.clone();
    if let Some(Value::Vector(outcome)) = &frame.response
        && outcome.len() == frame.rows()
        && has_order(outcome)
    {
        let status = vec![1.0; outcome.len()].into();
        let surv = Surv {
            censoring: Censoring::Right,
            entry: None,
            time: outcome.numbers(),
            upper: None,
            status,
            states: None,
        };
        frame.response = Some(surv.into());
    }
    Response::right_censored(&frame, "concordance")
}

fn measure(
    call: &mut Call,
    frame: &ModelFrame,
    risks: &[f64],
    clusters: Option<&Vector>,
    label: String,
) -> Result<Measured> {
    ensure_room(frame.rows() as f64, 150)?;
    let response = outcomes(frame)?;
    let earliest = call.optional::<f64>("ymin")?.unwrap_or(f64::NEG_INFINITY);
    let exit: Numbers = response
        .surv
        .time
        .iter()
        .map(|time| time.max(earliest))
        .collect();
    let exact_times = !call.get::<bool>("timefix")?;
    let mut options = ConcordanceOptions::default();
    options.horizon = call.optional("ymax")?;
    options.time_weight = match call.choice("timewt")? {
        "S" => TimeWeight::Survival,
        "S/G" => TimeWeight::SurvivalOverCensoring,
        "n/G2" => TimeWeight::AtRiskOverCensoringSquared,
        "I" => TimeWeight::Equal,
        _ => TimeWeight::AtRisk,
    };
    if response.surv.entry.is_some()
        && !matches!(
            options.time_weight,
            TimeWeight::AtRisk | TimeWeight::Survival | TimeWeight::Equal
        )
    {
        return Err(call.error(
            "timewt",
            "this `timewt` needs the curve of censoring, which (start, stop] rows do not give",
        ));
    }
    let (strata, clusters) = (
        Strata::of(frame)?,
        clusters
            .map(|column| Codes::of(column, "cluster"))
            .transpose()?,
    );
    options.strata = strata.as_ref().map(Strata::groups).transpose()?;
    options.clusters = clusters.as_ref().map(Codes::groups).transpose()?;

    let event: Vec<bool> = response
        .surv
        .status
        .iter()
        .map(|&status| status != 0.0)
        .collect();
    let watch = call.watch("Comparing pairs");
    let run = || {
        let mut follow_up = FollowUp::signed(&exit, &event)?;
        follow_up = response
            .surv
            .entry
            .as_ref()
            .map_or(Ok(follow_up), |entry| follow_up.with_entry(entry))?;
        follow_up = response
            .weights
            .as_ref()
            .map_or(Ok(follow_up), |weights| follow_up.with_weights(weights))?;
        cox::concordance(
            &if exact_times {
                follow_up.with_exact_times()
            } else {
                follow_up
            },
            risks,
            &options,
            &watch,
        )
    };
    let found = run().map_err(|error| explain(error, &response))?;
    let most_strata = match call.get::<f64>("keepstrata")? {
        1.0 => f64::INFINITY,
        most => most,
    };
    let strata = strata
        .map(|strata| strata.0.labels)
        .filter(|labels| labels.len() > 1 && labels.len() as f64 <= most_strata);
    Ok(Measured {
        label,
        found,
        strata,
    })
}
