//! `survfit` and `basehaz` of a Cox model.

use atrisk_core::cox::{Baseline, BaselineOptions, Exposure, Ties};
use atrisk_core::curve::{Curve, Interval};
use atrisk_core::progress::Progress;

use super::fit::explain;
use super::model::Cox;
use super::subjects::Subjects;
use crate::commands::curves::{CONF_INT, CONF_TYPE, Curves, Member, Source, interval_argument};
use crate::diag::Result;
use crate::doc::format::exact;
use crate::eval::{Call, Command, Param};
use crate::model::fit::Fit;
use crate::value::{Frame, Value, Vector, ensure_room, names, paced};

const NEWDATA: Param = Param::optional(
    "newdata",
    "A row of covariates for each curve; the means by default.",
);

pub const COMMANDS: &[Command] = &[
    Command::new("survfit", survfit)
        .on(&["coxph"])
        .params(&[
            Param::required("formula", "A model from `coxph`."),
            NEWDATA,
            Param::default("se.fit", "TRUE", "Whether to give standard errors and limits."),
            CONF_INT,
            Param::default("individual", "FALSE", "Whether all the rows of `newdata` are one subject's path."),
            Param::default("stype", "2", "2 for exp(−H); 1 for Kalbfleisch and Prentice's product."),
            Param::optional("ctype", "1 for Breslow's hazard, 2 for Efron's; by default it follows the fit's ties."),
            CONF_TYPE,
            Param::default("censor", "TRUE", "Whether the curves have a line at times with no event."),
            Param::optional("start.time", "Makes the curves conditional on surviving until this time."),
            Param::optional("id", "The subject of each row of `newdata`, for covariates that change over (start, stop] rows."),
            Param::refused("influence", "fit the model with `cluster` for a robust variance of its coefficients"),
            Param::optional_choice(
                "type",
                &["aalen", "breslow", "tsiatis", "efron", "fleming-harrington", "kalbfleisch-prentice", "kaplan-meier", "greenwood", "exact"],
                "An older way to set `stype` and `ctype`.",
            ),
        ])
        .summary("Predicts survival curves from a Cox model, for the covariates in `newdata`.")
        .details(
            "The limits allow for the error in both the baseline hazard and the coefficients. With strata, a row of \
             `newdata` that names its stratum gets one curve; otherwise it gets one in each.\n\n\
             Without `newdata` the curve is for a subject with the mean covariates, who may not exist. It is not the \
             mean of the subjects' curves.",
        )
        .formula(r"\hat S(t \mid x) = \exp\{-\hat H_0(t)\, e^{x\hat\beta}\}", "S(t | x) = exp(−H₀(t) exp(xβ))")
        .example("fit <- coxph(Surv(time, status) ~ age + sex, lung)\nsurvfit(fit, newdata = data.frame(age = 60, sex = 1:2))"),
    Command::new("basehaz", basehaz)
        .params(&[
            Param::required("fit", "A model from `coxph`."),
            NEWDATA,
            Param::default("centered", "TRUE", "Whether it is for the covariates in `fit$means`, or for all of them 0."),
        ])
        .summary("Gives a Cox model's cumulative baseline hazard, as a data frame of `hazard` and `time`.")
        .details("Textbooks define the baseline at covariates of 0, which is `centered = FALSE`. A fit with Efron's ties gets Efron's hazard.")
        .formula(r"\hat H_0(t) = \sum_{t_j \le t} \frac{d_j}{\sum_{i \in R(t_j)} e^{x_i\hat\beta}}", "H₀(t) = Σ dⱼ / Σ exp(xᵢβ), over tⱼ ≤ t and the rows i at risk at tⱼ")
        .example("basehaz(coxph(Surv(futime, fustat) ~ age, ovarian), centered = FALSE)"),
];

fn survfit(call: &mut Call) -> Result<Value> {
    let fit = Fit::argument(call, "formula")?;
    let model = fit.require::<Cox>(call)?;
    let (options, interval) = (baseline_options(call)?, interval_argument(call)?);
    let baseline = baseline(call, model, options)?;
    let mut subjects = Subjects::from_call(call, &fit, model, &baseline)?;
    let start_time = call.optional::<f64>("start.time")?;
    if let Some(start) = start_time {
        // An event exactly at the start counts.
        subjects.start_after(start - 2.0 * baseline.tolerance().gap());
    }
    let mut members = Vec::new();
    for (subject, mut curve) in
        paced(&subjects.each).zip(predict(call, model, &baseline, &subjects, interval)?)
    {
        if let Some(start) = start_time.filter(|_| curve.records == 0) {
            let within = subject
                .label
                .as_ref()
                .map(|label| format!(" for the curve of {label}"));
            let message = format!(
                "nobody is followed as far as time {}{}",
                exact(start),
                within.unwrap_or_default()
            );
            return Err(call.error("start.time", message));
        }
        curve.origin = start_time.unwrap_or(curve.origin);
        members.push(Member {
            label: subject.label.clone(),
            ..Member::new(curve, subject.stratum_name.clone())
        });
    }

    let mut curves = Curves::new(
        members,
        Source::Model,
        "Survival predicted by the Cox model",
    );
    curves.columns = subjects.columns;
    curves.footnotes.extend(subjects.footnote);
    curves.footnotes.extend(
        start_time.map(|start| format!("Conditional on surviving until {}.", exact(start))),
    );
    curves
        .footnotes
        .push("The counts are those of the data that the model was fitted to.".to_owned());
    curves.footnotes.extend(
        model
            .penalties
            .has_frailty()
            .then(|| "The frailty is taken to be 1.".to_owned()),
    );
    curves.notices = call.notices();
    curves.time_label = model.response.time_label();
    curves.response_type = model.response.surv.type_name();
    curves.start_time = start_time;
    Ok(Value::object(curves))
}

fn baseline_options(call: &mut Call) -> Result<BaselineOptions> {
    let (survival, hazard) = match call.optional_choice("type")? {
        Some("aalen" | "breslow" | "tsiatis") => (2, Some(1)),
        Some("efron" | "fleming-harrington") => (2, Some(2)),
        Some(_) => (1, None),
        None => match call.get::<usize>("stype")? {
            1 => (1, None),
            survival => (survival, call.optional::<usize>("ctype")?),
        },
    };
    for (name, value) in [("stype", Some(survival)), ("ctype", hazard)] {
        if value.is_some_and(|value| !(1..=2).contains(&value)) {
            return Err(call.error(name, format!("`{name}` must be 1 or 2")));
        }
    }
    let mut options = BaselineOptions::default();
    options.product_limit = survival == 1;
    options.ties = hazard.map(|hazard| {
        if hazard == 1 {
            Ties::Breslow
        } else {
            Ties::Efron
        }
    });
    options.events_only = !call.get::<bool>("censor")?;
    options.without_errors = !call.get::<bool>("se.fit")?;
    Ok(options)
}

pub(super) fn baseline<'a>(
    call: &Call,
    model: &'a Cox,
    options: BaselineOptions,
) -> Result<Baseline<'a>> {
    model.require_fixed_covariates("survival curves")?;
    let core = &model.core;
    // The sums over each risk set, and for the errors two running totals of each column's mean.
    let per_column = if options.without_errors { 8 } else { 24 };
    let by_time = core.factor_count() as f64 * (100 + per_column * core.coefficients.len()) as f64;
    ensure_room(by_time + 48.0 * model.response.surv.len() as f64, 1)?;
    Ok(core.baseline(options, &call.watch("Estimating the baseline hazard"))?)
}

fn predict(
    call: &Call,
    model: &Cox,
    baseline: &Baseline<'_>,
    subjects: &Subjects,
    interval: Interval,
) -> Result<Vec<Curve>> {
    let stretches = subjects.each.iter().flat_map(|subject| &subject.path);
    let bytes = stretches.map(|stretch| baseline.curve_bytes(&stretch.exposure()) as f64);
    ensure_room(bytes.sum(), 1)?;
    let watch = call.watch("Predicting the curves");
    let curves = subjects.each.iter().enumerate().map(|(done, subject)| {
        watch.report(done as f64 / subjects.each.len() as f64)?;
        let path: Vec<Exposure<'_>> = subject
            .path
            .iter()
            .map(|stretch| stretch.exposure())
            .collect();
        baseline
            .curve(&path, interval, &watch)
            .map_err(|error| explain(error, &model.response))
    });
    curves.collect()
}

fn basehaz(call: &mut Call) -> Result<Value> {
    let fit = call.object::<Fit>("fit", "a model from coxph()")?;
    let model = fit.require::<Cox>(call)?;
    let mut options = BaselineOptions::default();
    options.without_errors = true;
    let baseline = baseline(call, model, options)?;
    let mut subjects = Subjects::from_call(call, &fit, model, &baseline)?;
    if !call.has("newdata") && !call.get::<bool>("centered")? {
        subjects
            .each
            .iter_mut()
            .flat_map(|subject| &mut subject.path)
            .for_each(|stretch| stretch.covariates.fill(0.0));
    }
    let curves = predict(call, model, &baseline, &subjects, Interval::default())?;

    let headings = match &subjects.columns {
        Some(columns) => columns
            .iter()
            .map(|column| format!("hazard.{column}"))
            .collect(),
        None => vec!["hazard".to_owned()],
    };
    let strata = curves.len() / headings.len();
    let joined = |curves: &[Curve], part: fn(&Curve) -> &[f64]| {
        paced(curves)
            .flat_map(part)
            .copied()
            .collect::<Vector>()
            .into()
    };
    let hazards = curves
        .chunks(strata)
        .map(|curves| joined(curves, |curve| &curve.cumulative_hazard));
    let mut table = Frame::new(headings.into_iter().zip(hazards))?;
    table.push(
        "time".into(),
        joined(&curves[..strata], |curve| &curve.time),
    )?;
    let labels: Option<Vec<&str>> = subjects.each[..strata]
        .iter()
        .map(|subject| subject.stratum_name.as_deref())
        .collect();
    if let Some(labels) = labels {
        let codes = curves[..strata]
            .iter()
            .enumerate()
            .flat_map(|(code, curve)| curve.time.iter().map(move |_| code));
        table.push("strata".into(), Vector::factor(codes, names(labels)).into())?;
    }
    Ok(table.into())
}
