//! The command that fits a parametric regression.

use atrisk_core::parametric::{self, Family, Options};

use super::families;
use super::inputs::Inputs;
use super::regression::Regression;
use crate::commands::response::Grouping;
use crate::diag::{Result, did_you_mean};
use crate::eval::{Call, Command, Param};
use crate::model::fit::{Estimates, Fit, Kind, Likelihood, Parameter};
use crate::model::{Coding, CodingOptions, ModelFrame, Role, params};
use crate::value::{FromValue, List, Numbers, Value, ensure_room};

/// Each stratum adds a row and a column to the information matrix.
const MOST_STRATA: usize = 1000;

const CONTROL: &[Param] = &[
    Param::optional("maxiter", "The most Newton steps to take; 100 by default."),
    Param::optional(
        "rel.tolerance",
        "The relative change in the log-likelihood that counts as convergence; 1e-9 by default.",
    ),
    Param::optional("iter.max", "Another name for `maxiter`."),
];

pub const COMMANDS: &[Command] = &[
    Command::new("survreg", survreg)
        .params(&[
            params::FORMULA,
            params::DATA,
            params::WEIGHTS,
            params::SUBSET,
            params::NA_ACTION,
            Param::choice("dist", families::NAMES, "The family of distributions."),
            Param::optional("init", "Starting values for the coefficients, perhaps followed by the log scale."),
            Param::default("scale", "0", "A value to fix the scale at; with 0 it is estimated."),
            Param::optional("control", "A list of settings, as from `survreg.control()`."),
            families::PARMS,
            Param::default("model", "FALSE", "Accepted as in R; the fit always keeps its data."),
            Param::default("x", "FALSE", "Accepted as in R; `fit$x` is always there."),
            Param::default("y", "TRUE", "Accepted as in R; `fit$y` is always there."),
            Param::optional("robust", "Whether to use the sandwich variance; by default, only with clusters."),
            Param::optional("cluster", "Marks rows that are not independent, such as those of one subject."),
            Param::refused("score", "residuals(fit, type = \"matrix\") has each row's derivatives"),
        ])
        .params(CONTROL)
        .summary("Fits a parametric model to survival times, by maximum likelihood.")
        .details(
            "In every family a positive coefficient means longer life, the opposite of a Cox model's sign. In a model \
             for log time, exp(coefficient) is a time ratio.\n\n\
             `fit$scale` is σ, and not the `scale` of `dweibull`. The Weibull shape is 1/σ (`fit$shape`), its rate at \
             covariates 0 is exp(−intercept) (`fit$rate`), and a hazard ratio is exp(−coefficient/σ).\n\n\
             \"gamma\" has rate exp(−xβ). \"gengamma\" has Prentice's μ = xβ, σ and Q (`fit$Q`): Q = 1 is the Weibull, \
             Q = σ the gamma and Q = 0 the log-normal. \"gompertz\" has hazard exp(−xβ + shape × t). \"extreme\", \
             \"gaussian\", \"logistic\" and \"t\" model the time itself, which may be negative.\n\n\
             Times may be right-, left- or interval-censored, or have late entry. `strata()` gives each group its own \
             scale (or shape), `cluster()` a robust variance, and `offset()` a known term.",
        )
        .formula(r"\log T = x^\top\beta + \sigma W", "log T = x′β + σW")
        .example("survreg(Surv(time, status) ~ age + factor(sex), data = lung)"),
    Command::new("survreg.control", control)
        .params(CONTROL)
        .summary("Collects settings for the search in `survreg`.")
        .example("survreg(Surv(time, status) ~ sex, data = lung, control = survreg.control(maxiter = 200))"),
];

fn control(call: &mut Call) -> Result<Value> {
    Ok(List::named(settings(call)?).into())
}

/// Those of [`CONTROL`] that were given as arguments.
fn settings(call: &mut Call) -> Result<Vec<(&'static str, Value)>> {
    let given: Vec<_> = CONTROL
        .iter()
        .filter(|param| call.has(param.name))
        .collect();
    given
        .into_iter()
        .map(|param| Ok((param.name, call.value(param.name)?)))
        .collect()
}

fn options(call: &mut Call) -> Result<Options> {
    let mut options = Options::default();
    options.start = call
        .optional::<Numbers>("init")?
        .map(|start| start.to_vec());
    let mut control: List = call.get("control")?;
    for (name, value) in settings(call)? {
        control.set(name, value);
    }
    for (name, value) in control.entries() {
        let param = if call.has(&name) { &*name } else { "control" };
        let wrong = |expected| {
            call.error(
                param,
                format!(
                    "`{name}` must be {expected}, but it is {}",
                    value.describe()
                ),
            )
        };
        match &*name {
            "maxiter" | "iter.max" => {
                options.max_iterations =
                    usize::from_value(value).ok_or_else(|| wrong(usize::EXPECTED))?
            }
            "rel.tolerance" => {
                let tolerance = f64::from_value(value).filter(|tolerance| *tolerance > 0.0);
                options.tolerance = tolerance.ok_or_else(|| wrong("a positive number"))?;
            }
            _ => {
                let guess = did_you_mean(&name, CONTROL.iter().map(|param| param.name));
                let hint = guess.unwrap_or_else(|| "it takes `maxiter` and `rel.tolerance`".into());
                return Err(call
                    .error("control", format!("`control` has no setting `{name}`"))
                    .hint(hint));
            }
        }
    }
    Ok(options)
}

fn fixed_scale(call: &mut Call, family: Family) -> Result<Option<f64>> {
    let (scale, title): (f64, _) = (call.get("scale")?, families::word(family));
    if scale == 0.0 {
        return Ok(None);
    }
    if scale < 0.0 || scale.is_infinite() {
        return Err(call.error(
            "scale",
            "`scale` must be a positive number, or 0 to estimate it",
        ));
    }
    if !family.has_scale() {
        return Err(call.error(
            "scale",
            format!("the {title} family has a shape, and no scale to fix"),
        ));
    }
    match family.fixed_scale() {
        Some(own) if own != scale => {
            call.warn(format!(
                "the {title} family's scale is {own}, so `scale` is not used"
            ));
            Ok(None)
        }
        _ => Ok(Some(scale)),
    }
}

fn survreg(call: &mut Call) -> Result<Value> {
    let (family, dist) = families::read(call, "dist", families::NAMES)?;
    let (scale, options) = (fixed_scale(call, family)?, options(call)?);
    for kept_anyway in ["model", "x", "y"] {
        call.ignore(kept_anyway);
    }
    let frame = ModelFrame::from_call(call, &["weights", "cluster"])?;
    frame.terms.refuse(&[Role::TimeTransform], "survreg")?;
    let coding = Coding::new(&frame, &CodingOptions::default())?;
    let inputs = Inputs::new(&frame, &coding, family, scale)?;
    if inputs.stratum_count() > MOST_STRATA {
        let message = format!(
            "there are {} strata, but `survreg` takes at most {MOST_STRATA}",
            inputs.stratum_count()
        );
        return Err(call
            .error("formula", message)
            .hint("coxph() takes any number of strata"));
    }
    let clusters = clusters(call, &frame)?;
    let is_robust = call
        .optional::<bool>("robust")?
        .unwrap_or(clusters.is_some());
    if clusters.is_some() && !is_robust {
        call.warn(
            "clusters change only the robust variance, so with robust = FALSE they are not used",
        );
    }
    let groups = clusters.as_ref().map(Grouping::groups).transpose()?;
    let size = (coding.columns.len() + inputs.stratum_count()) as f64;
    let copies = if groups.is_some() { 2.0 } else { 1.0 };
    ensure_room(
        (copies * frame.rows() as f64 + 12.0 * size) * (size + 5.0),
        size_of::<f64>(),
    )?;

    let watch = call.watch("Fitting the model");
    let (core, tally) = inputs.with_model(|model| {
        let mut fit = model.fit(&options, &watch)?;
        if is_robust {
            model.make_robust(&mut fit, groups, &watch)?;
        }
        Ok((fit, model.tally()))
    })?;
    let mut estimates = estimates(&coding, &inputs, &core);
    if !core.converged && options.max_iterations > 0 {
        estimates.unconverged_after = Some(core.history.len() - 1);
    }
    let has_terms = coding.columns.iter().any(|column| column.term.is_some());
    if family == Family::GeneralizedGamma && (!core.converged || core.drift.last() != Some(&0.0)) {
        call.note("these data may not determine Q; the Weibull, gamma and log-normal families each fix it");
    }
    let likelihood = Likelihood {
        kind: Kind::Parametric,
        value: core.log_likelihood,
        df: core.aliased.iter().filter(|aliased| !**aliased).count() as f64,
        observations: frame.rows() as f64,
    };
    let clusters = clusters
        .filter(|_| is_robust)
        .map(|clusters| clusters.count());
    Ok(Fit::finish(
        call,
        frame,
        coding,
        estimates,
        likelihood,
        Regression {
            dist,
            inputs,
            core,
            tally,
            has_terms,
            clusters,
        },
    ))
}

fn clusters(call: &Call, frame: &ModelFrame) -> Result<Option<Grouping>> {
    let in_formula = Grouping::of(frame, &[Role::Cluster])?;
    let Some(column) = frame.extra("cluster") else {
        return Ok(in_formula);
    };
    if in_formula.is_some() {
        return Err(call.error(
            "cluster",
            "give the clusters once: in the formula, or as `cluster`",
        ));
    }
    let groups = crate::value::Groups::in_order_seen(&[column]);
    Ok(Some(Grouping {
        labels: vec![String::new(); groups.count()],
        codes: groups.of_row.into(),
        values: Vec::new(),
    }))
}

fn estimates(coding: &Coding, inputs: &Inputs, core: &parametric::Fit) -> Estimates {
    let mut estimates = Estimates::new(
        coding,
        &core.coefficients,
        &core.drift,
        core.reported_variance().clone(),
    );
    estimates.naive_variance = core.robust_variance.as_ref().map(|_| core.variance.clone());
    let mut labels = Vec::new();
    if !core.has_fixed_scale() {
        let suffixes = match inputs
            .strata
            .as_ref()
            .filter(|strata| strata.labels.len() > 1)
        {
            Some(strata) => strata
                .labels
                .iter()
                .map(|label| format!("[{label}]"))
                .collect(),
            None => vec![String::new()],
        };
        labels.extend(suffixes.iter().map(|suffix| match inputs.family {
            Family::Gamma => format!("Log(shape{suffix})"),
            Family::Gompertz => format!("Shape{suffix}"),
            _ => format!("Log(scale{suffix})"),
        }));
    }
    labels.extend(core.skew().map(|_| "Q".to_owned()));
    for (label, index) in labels.into_iter().zip(core.coefficients.len()..) {
        let estimate = if core.aliased[index] {
            f64::NAN
        } else {
            core.parameters[index]
        };
        estimates.parameters.push(Parameter {
            drift: core.drift[index],
            ..Parameter::ancillary(label, estimate)
        });
    }
    estimates
}
