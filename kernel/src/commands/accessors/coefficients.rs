//! A model's coefficients, their variance and their intervals.

use atrisk_core::newton::Symmetric;

use super::{OBJECT, probability};
use crate::diag::{Result, did_you_mean, quoted_listing};
use crate::doc::format::NumberFormat;
use crate::eval::subscript::select;
use crate::eval::{Call, Command, Param};
use crate::model::fit::{CLASSES, Fit, Interval, Kind, labelled_matrix};
use crate::value::{Frame, FromValue, NA, Text, Value, Vector, ensure_room, names};

const COMPLETE: Param = Param::default("complete", "TRUE", "Whether to keep aliased coefficients.");

pub const COMMANDS: &[Command] = &[
    Command::new("coef", coef)
        .also(&["coefficients"])
        .on(CLASSES)
        .params(&[OBJECT, COMPLETE])
        .summary("A model's coefficients.")
        .details(
            "A column that is a combination of earlier ones has the coefficient `NA`. One that \
             runs to infinity holds the last iterate.",
        )
        .example("exp(coef(glm(status - 1 ~ sex + offset(log(time)), poisson, lung)))"),
    Command::new("vcov", vcov)
        .on(CLASSES)
        .params(&[OBJECT, COMPLETE])
        .summary("The variance matrix of a model's parameters.")
        .formula(r"V = I(\hat\beta)^{-1}", "V = I(β̂)⁻¹")
        .example("sqrt(diag(vcov(lm(wt.loss ~ age + sex, lung))))"),
    Command::new("confint", confint)
        .also(&["confint.default"])
        .on(CLASSES)
        .params(&[
            OBJECT,
            Param::optional(
                "parm",
                "The coefficients, by name or position; by default all.",
            ),
            Param::default("level", "0.95", "The confidence level."),
        ])
        .summary("Confidence intervals for a model's coefficients.")
        .details(
            "They are Wald intervals, with t quantiles for `lm`. For `glm` they are \
             profile-likelihood intervals, as in R; `confint.default` always gives Wald intervals \
             with normal quantiles.",
        )
        .formula(
            r"\hat\beta \pm z_{1-\alpha/2}\,\mathrm{se}(\hat\beta)",
            "β̂ ± z se(β̂)",
        )
        .example("exp(confint(glm(case ~ spontaneous, binomial, infert)))"),
    Command::new("tidy", tidy)
        .on(CLASSES)
        .params(&[
            Param::required("x", "A fitted model."),
            Param::default(
                "conf.int",
                "FALSE",
                "Whether to add the limits that `confint` gives.",
            ),
            Param::default("conf.level", "0.95", "The confidence level."),
            Param::default(
                "exponentiate",
                "FALSE",
                "Whether to give ratios and their limits.",
            ),
        ])
        .summary("A model's coefficients as a data frame.")
        .example("tidy(glm(case ~ spontaneous, binomial, infert), exponentiate = TRUE)"),
];

/// The first `count` parameters, less the aliased ones if `complete` is off.
fn kept(call: &mut Call, fit: &Fit, count: usize) -> Result<Vec<usize>> {
    let complete: bool = call.get("complete")?;
    let parameters = &fit.estimates.parameters;
    let wanted = |index: &usize| complete || !parameters[*index].is_aliased();
    Ok((0..count).filter(wanted).collect())
}

fn coef(call: &mut Call) -> Result<Value> {
    let fit = Fit::argument(call, "object")?;
    let kept = kept(call, &fit, fit.estimates.width())?;
    Ok(fit.estimates.coefficients().take_rows(&kept))
}

fn vcov(call: &mut Call) -> Result<Value> {
    let fit = Fit::argument(call, "object")?;
    let estimates = &fit.estimates;
    let kept = kept(call, &fit, estimates.parameters.len())?;
    ensure_room((kept.len() as f64).powi(2), 2 * size_of::<f64>())?;
    // R marks an aliased column with NA in a glm or lm, and with 0 in a survival model.
    let blank = |index: usize| fit.deviance().is_some() && estimates.parameters[index].is_aliased();
    let variance = Symmetric::from_fn(kept.len(), |i, j| match blank(kept[i]) || blank(kept[j]) {
        true => NA,
        false => estimates.variance.get(kept[i], kept[j]),
    });
    Ok(labelled_matrix(&variance, estimates.names(kept)).into())
}

/// The coefficients that the argument `name` picks by name or position; all, if it is not given.
pub(super) fn chosen(call: &mut Call, fit: &Fit, name: &str) -> Result<Vec<usize>> {
    let width = fit.estimates.width();
    let known = fit.estimates.names(0..width);
    let value = call.value(name)?;
    if value.is_null() {
        return Ok((0..width).collect());
    }
    let all = format!("the coefficients are {}", quoted_listing(known.iter()));
    if value.classes() == ["character"] {
        let words = Vec::<Text>::from_value(&value).unwrap_or_default();
        if let Some(word) = words.iter().find(|word| !known.contains(word)) {
            let error = call.error(name, format!("the model has no coefficient `{word}`"));
            return Err(error.hints(did_you_mean(word, known.iter())).hint(all));
        }
    }
    let positions = select(Some(&value), width, || Some(known.clone()))?.positions;
    match positions.iter().all(|position| *position < width) {
        true => Ok(positions),
        false => Err(call
            .error(name, format!("`{name}` must be from 1 to {width}"))
            .hint(all)),
    }
}

/// The percentages at which an interval's limits stand.
pub(super) fn tail_percentages(level: f64) -> [f64; 2] {
    [50.0 * (1.0 - level), 50.0 * (1.0 + level)]
}

fn intervals(call: &Call, fit: &Fit, indices: &[usize], level: f64) -> Result<Vec<Interval>> {
    let watch = call.watch("Finding the intervals");
    let interval = |index: &usize| {
        call.interp.check_interrupt()?;
        fit.model().interval(fit, *index, level, &watch)
    };
    indices.iter().map(interval).collect()
}

fn confint(call: &mut Call) -> Result<Value> {
    let fit = Fit::argument(call, "object")?;
    let chosen = chosen(call, &fit, "parm")?;
    let level = probability(call, "level")?;
    fit.recall_infinite(call);
    let intervals = match call.name() {
        "confint" => intervals(call, &fit, &chosen, level)?,
        _ => chosen
            .iter()
            .map(|i| fit.estimates.normal_interval(*i, level))
            .collect(),
    };
    let lower: Vec<f64> = intervals.iter().map(|interval| interval.lower).collect();
    let upper: Vec<f64> = intervals.iter().map(|interval| interval.upper).collect();
    let heading = |tail: f64| format!("{} %", NumberFormat::Exact.apply(tail));
    let headings = names(tail_percentages(level).map(heading));
    let is_profile =
        call.name() == "confint" && matches!(fit.likelihood.kind, Kind::Generalised(_));
    if is_profile && chosen.len() == 1 {
        // R gives a single profile interval as a vector.
        return Ok(Vector::from([lower, upper].concat())
            .with_names(headings)
            .into());
    }
    Ok(Vector::from_columns(&[lower, upper])
        .with_labels(0, fit.estimates.names(chosen))
        .with_labels(1, headings)
        .into())
}

fn tidy(call: &mut Call) -> Result<Value> {
    let fit = Fit::argument(call, "x")?;
    let estimates = &fit.estimates;
    let all = 0..estimates.parameters.len();
    let exponentiate: bool = call.get("exponentiate")?;
    let scaled = |value: f64| if exponentiate { value.exp() } else { value };
    let column =
        |value: &dyn Fn(usize) -> f64| Value::from(Vector::from_iter(all.clone().map(value)));
    let error = |index: usize| match fit.deviance() {
        Some(_) if estimates.parameters[index].is_aliased() => NA,
        _ => estimates.std_error(index),
    };
    let mut columns = vec![
        ("term", Vector::from(&estimates.names(all.clone())).into()),
        (
            "estimate",
            column(&|i| scaled(estimates.parameters[i].estimate)),
        ),
    ];
    match (&estimates.naive_variance, fit.likelihood.kind) {
        (Some(naive), Kind::Cox) => columns.extend([
            ("std.error", column(&|i| naive.get(i, i).sqrt())),
            ("robust.se", column(&error)),
        ]),
        _ => columns.push(("std.error", column(&error))),
    }
    columns.push(("statistic", column(&|i| estimates.statistic(i))));
    columns.push(("p.value", column(&|i| estimates.p_value(i))));
    if call.get("conf.int")? {
        let level = probability(call, "conf.level")?;
        let coefficients: Vec<usize> = (0..estimates.width()).collect();
        let intervals = intervals(call, &fit, &coefficients, level)?;
        let limit = |end: fn(&Interval) -> f64| {
            column(&|i| {
                intervals
                    .get(i)
                    .map_or(NA, |interval| scaled(end(interval)))
            })
        };
        columns.push(("conf.low", limit(|interval| interval.lower)));
        columns.push(("conf.high", limit(|interval| interval.upper)));
    }
    fit.recall_infinite(call);
    Ok(Frame::new(columns)?.with_classes(Frame::TIBBLE).into())
}
