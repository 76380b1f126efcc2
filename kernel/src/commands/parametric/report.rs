//! The tables of a parametric model: R's coefficients, then what they mean in a textbook's terms.

use atrisk_core::distribution::{Distribution, normal_critical_value};
use atrisk_core::newton::Symmetric;
use atrisk_core::parametric::{Family, Subjects, Target};
use atrisk_core::progress::Unwatched;

use super::families;
use super::regression::Regression;
use crate::commands::teaching::notation::prose;
use crate::diag::Result;
use crate::doc::format::{count, counted, decimals, exact, p_phrase, percent};
use crate::doc::{Cell, Document, NumberFormat, Row, Table, Text};
use crate::model::Part;
use crate::model::fit::{Effects, Estimates, Fit, Interval};
use crate::value::claim_room;

const MOST_ROWS: usize = 40;

pub fn document(fit: &Fit, model: &Regression, level: f64) -> Result<Document> {
    let caption = format!(
        "{} regression: {}",
        families::title(model.family()),
        fit.frame.terms.formula
    );
    let has_terms = model.has_terms;
    let mut coefficients = Effects::new(fit).level(level).table(caption);
    coefficients.footnotes.splice(
        0..0,
        [counts(fit, model).into(), likelihood(fit, model).into()],
    );
    coefficients
        .footnotes
        .push(meaning(model.family(), has_terms));
    if has_baseline_terms(fit) && model.family().is_log_time() {
        coefficients.footnotes.push("With no intercept, each level of the first factor has its own time in place of a ratio.".into());
    }
    let mut document = Document::from(coefficients);
    if let Some(estimates) =
        log_hazard_ratios(fit, model).filter(|_| has_terms && !has_baseline_terms(fit))
    {
        let effects = Effects::new(fit)
            .level(level)
            .of(&estimates, "Hazard ratio")
            .terms_only()
            .ratios_only();
        document.push(
            effects
                .table("The same model as proportional hazards")
                .footnote(match model.family() {
                    Family::Gompertz | Family::Exponential => {
                        "A hazard ratio is exp(−coefficient)."
                    }
                    _ => "A hazard ratio is exp(−coefficient × shape).",
                }),
        );
    }
    document
        .blocks
        .extend(parameters(fit, model, level)?.map(Into::into));
    Ok(document)
}

/// Whether a factor's levels stand in for the intercept, so that their coefficients are no contrasts.
pub fn has_baseline_terms(fit: &Fit) -> bool {
    let is_first_level = |parts: &[Part]| matches!(parts, [only] if only.level() == Some(0));
    fit.coding
        .columns
        .iter()
        .any(|column| is_first_level(&column.parts))
}

fn counts(fit: &Fit, model: &Regression) -> String {
    let tally = model.tally;
    let mut parts = vec![counted(fit.frame.rows(), "row")];
    if tally.left_censored + tally.interval_censored == 0 {
        parts.push(counted(tally.exact, "event"));
    } else {
        let kinds = [
            (tally.exact, "exact"),
            (tally.right_censored, "right-censored"),
            (tally.left_censored, "left-censored"),
            (tally.interval_censored, "interval-censored"),
        ];
        parts.extend(
            kinds
                .iter()
                .filter(|(rows, _)| *rows > 0)
                .map(|(rows, kind)| format!("{} {kind}", count(*rows as f64))),
        );
    }
    parts.extend(
        model
            .inputs
            .response
            .surv
            .entry
            .as_ref()
            .map(|_| "late entry".to_owned()),
    );
    parts.extend(
        model
            .inputs
            .response
            .weights
            .as_ref()
            .map(|_| "weighted".to_owned()),
    );
    parts.extend(model.clusters.map(|clusters| counted(clusters, "cluster")));
    parts.extend(
        model
            .inputs
            .fixed_scale
            .map(|scale| format!("scale fixed at {}", exact(scale))),
    );
    parts.join(", ") + "."
}

fn likelihood(fit: &Fit, model: &Regression) -> String {
    let (value, df) = (fit.likelihood.value, fit.likelihood.df);
    let mut words = format!(
        "Log-likelihood {}, AIC {}.",
        decimals(value, 2),
        decimals(2.0 * (df - value), 2)
    );
    let df = df - model.null_df();
    // Without an intercept, the model need not contain the one that it is compared with.
    let is_settled = model.core.converged && model.core.null_converged;
    if df > 0.0 && fit.frame.terms.intercept && is_settled {
        let p = p_phrase(Distribution::ChiSquared { df }.sf(model.chi_squared()));
        let statistic = decimals(model.chi_squared(), 2);
        words +=
            &format!(" Likelihood-ratio test against no covariates: {statistic} on {df} df, {p}");
        words += if model.core.robust_variance.is_some() {
            ", if the rows are independent."
        } else {
            "."
        };
    }
    words
}

pub fn meaning(family: Family, has_terms: bool) -> Text {
    let equation = match family {
        Family::Gompertz => r"The hazard is $\exp(-\eta + \text{shape} \times t)$",
        Family::Gamma => r"$T$ is gamma with rate $\exp(-\eta)$",
        Family::Exponential => r"The hazard is $\exp(-\eta)$",
        _ if family.is_log_time() => r"The model is $\log T = \eta + \text{scale} \times W$",
        _ => r"The model is $T = \eta + \text{scale} \times W$",
    };
    let sign = match (has_terms, family.is_positive()) {
        (false, _) => "",
        (true, true) => " A positive coefficient means longer life.",
        (true, false) => " A coefficient is a difference in the response.",
    };
    prose(format!(
        r"{equation}, where $\eta$ is the linear predictor.{sign}"
    ))
}

/// The coefficients as log hazard ratios, −β/σ, where hazards are proportional.
pub fn log_hazard_ratios(fit: &Fit, model: &Regression) -> Option<Estimates> {
    let [spread] = model.core.spreads()[..] else {
        return None;
    };
    let (scale, is_estimated) = match model.family() {
        Family::Gompertz => (1.0, false),
        family if families::is_weibull(family) => (spread, !model.core.has_fixed_scale()),
        _ => return None,
    };
    let (width, variance) = (fit.estimates.width(), &fit.estimates.variance);
    let beta = fit.estimates.usable();
    // The delta method: −β/σ has derivatives −1/σ by β and β/σ by ln σ.
    let with_scale = |i: usize, j: usize| {
        beta[i] * beta[j] * variance.get(width, width)
            - beta[i] * variance.get(j, width)
            - beta[j] * variance.get(i, width)
    };
    let entry = |i, j| {
        (variance.get(i, j) + if is_estimated { with_scale(i, j) } else { 0.0 }) / (scale * scale)
    };
    claim_room(variance.as_slice().len(), 3 * size_of::<f64>());
    let mut estimates = fit.estimates.clone();
    estimates.variance = Symmetric::from_fn(width, entry);
    estimates.parameters.truncate(width);
    for parameter in &mut estimates.parameters {
        parameter.estimate /= -scale;
        parameter.drift = -parameter.drift;
    }
    Some(estimates)
}

/// A line for the parameter at `index`, with its Wald interval, both carried through `map`.
fn transformed(fit: &Fit, label: String, index: usize, level: f64, map: fn(f64) -> f64) -> Row {
    let parameter = &fit.estimates.parameters[index];
    if parameter.is_infinite() || parameter.is_aliased() {
        return Row::new([Cell::text(label), Cell::missing("no finite estimate")]);
    }
    let Interval { lower, upper } = fit.estimates.interval(index, level);
    let (lower, upper) = (map(lower), map(upper));
    line(
        label,
        map(parameter.estimate),
        lower.min(upper),
        lower.max(upper),
    )
}

fn line(label: String, estimate: f64, lower: f64, upper: f64) -> Row {
    let format = NumberFormat::Significant(4);
    Row::new([
        Cell::text(label),
        Cell::Number(estimate, format),
        Cell::interval(lower, upper).format(format),
    ])
}

/// The distribution's own parameters.
fn parameters(fit: &Fit, model: &Regression, level: f64) -> Result<Option<Table>> {
    let has_terms = model.has_terms;
    let (family, width) = (model.family(), fit.estimates.width());
    let reciprocal: fn(f64) -> f64 = |x| (-x).exp();
    let (spread, map): (_, fn(f64) -> f64) = match family {
        Family::Gompertz => ("Shape", |x| x),
        Family::Gamma => ("Shape", f64::exp),
        _ if model.shapes().is_some() => ("Shape", reciprocal),
        _ => ("Scale", f64::exp),
    };
    let mut rows = Vec::new();
    for stratum in (0..model.inputs.stratum_count()).filter(|_| !model.core.has_fixed_scale()) {
        let label = match &model.inputs.strata {
            Some(strata) => format!("{spread}, {}", strata.labels[stratum]),
            None => spread.to_owned(),
        };
        rows.push(transformed(fit, label, width + stratum, level, map));
    }
    if model.core.skew().is_some() {
        rows.push(transformed(
            fit,
            "Q".into(),
            fit.estimates.parameters.len() - 1,
            level,
            |q| q,
        ));
    }
    if model.has_rate() && fit.frame.terms.intercept {
        let label = if has_terms {
            "Rate at covariates 0"
        } else {
            "Rate"
        };
        rows.push(transformed(fit, label.into(), 0, level, reciprocal));
    }
    if width == 1
        && !has_terms
        && model.inputs.offset.is_none()
        && model.inputs.stratum_count() == 1
    {
        rows.push(median(model, level)?);
    }
    let headings = [
        "Parameter".to_owned(),
        "Estimate".to_owned(),
        format!("{} CI", percent(level)),
    ];
    let mut table = Table::new("The fitted distribution", headings);
    table.push_head_and_tail(rows.len(), MOST_ROWS, |row| rows[row].clone());
    table.footnotes.extend(definition(family).map(prose));
    Ok((!rows.is_empty()).then_some(table))
}

fn median(model: &Regression, level: f64) -> Result<Row> {
    let mut subject = Subjects::default();
    subject.rows = 1;
    subject.columns = &[&[1.0]];
    let found = model
        .core
        .predict(Target::TransformedQuantile(0.5), &subject, true, &Unwatched);
    let median = found.map_err(|error| model.inputs.explain(error))?[0];
    if median.value.is_infinite() {
        return Ok(Row::new([
            Cell::text("Median"),
            Cell::missing("not reached"),
        ]));
    }
    let (family, margin) = (
        model.family(),
        normal_critical_value(level) * median.standard_error,
    );
    let [lower, upper] = [-margin, margin].map(|step| match family {
        Family::Gompertz => median.value * (step / median.value).exp(),
        _ => family.untransform(median.value + step),
    });
    Ok(line(
        "Median".into(),
        family.untransform(median.value),
        lower,
        upper,
    ))
}

fn definition(family: Family) -> Option<&'static str> {
    Some(match family {
        Family::Exponential => {
            r"$S(t) = \exp(-\text{rate} \times t)$, and the rate is exp(−intercept)."
        }
        Family::Weibull | Family::Rayleigh => {
            r"$S(t) = \exp(-(\text{rate} \times t)^{\text{shape}})$, where the shape is 1/scale and the rate is exp(−intercept). Above a shape of 1 the hazard rises."
        }
        Family::LogLogistic => {
            r"$S(t) = 1/(1 + (t/\text{median})^{\text{shape}})$, where the shape is 1/scale."
        }
        Family::LogNormal => "The scale is the standard deviation of log time, `sdlog`.",
        Family::Gamma => "The mean is shape/rate, and a shape of 1 is the exponential.",
        Family::GeneralizedGamma => {
            "Q = 1 is the Weibull, Q = scale the gamma, and Q = 0 the log-normal."
        }
        Family::Gompertz => {
            r"$h(t) = \text{rate} \times \exp(\text{shape} \times t)$. With a negative shape, some never have the event."
        }
        _ => return None,
    })
}
