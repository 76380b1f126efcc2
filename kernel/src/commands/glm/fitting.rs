//! `glm` and `lm`.

use atrisk_core::glm::{self, Family, GlmOptions};

use super::family;
use super::model::{Linear, ensure_room_to_fit, likelihood};
use super::outcome::{Outcome, explain};
use super::walk::{self, Walk};
use crate::diag::{Notice, Result, count_of, quoted_listing};
use crate::eval::{Call, Command, Param};
use crate::model::fit::{Estimates, Fit};
use crate::model::{Coding, CodingOptions, ModelFrame, Role, params};
use crate::value::{List, Numbers, Value};

const OFFSET: Param = Param::optional(
    "offset",
    "A known part of the linear predictor, such as `log(years)`.",
);
const EPSILON: Param = Param::optional(
    "epsilon",
    "Accepted from R; the fit always goes on to full precision.",
);
const MAXIT: Param = Param::optional("maxit", "The most iterations; by default 60.");
const KEPT: &[Param] = &[
    Param::optional("model", "Accepted from R; the fit always keeps its data."),
    Param::optional(
        "x",
        "Accepted from R; `model.matrix(fit)` gives the design.",
    ),
    Param::optional("y", "Accepted from R; the fit always keeps its response."),
    Param::refused(
        "contrasts",
        "choose a factor's reference level with relevel(x, ref = ...)",
    ),
    Param::refused("method", "there is one method of fitting"),
    Param::refused(
        "singular.ok",
        "a collinear column gets the coefficient NA, with a warning",
    ),
];

pub const COMMANDS: &[Command] = &[
    Command::new("glm", generalised)
        .params(&[
            params::FORMULA,
            Param::default(
                "family",
                "\"gaussian\"",
                "`poisson`, `binomial`, `binomial(\"cloglog\")` or `gaussian`.",
            ),
            params::DATA,
            params::WEIGHTS,
            params::SUBSET,
            params::NA_ACTION,
            Param::optional("start", "Starting values, one for each coefficient."),
            Param::refused("etastart", "give `start`"),
            Param::refused("mustart", "give `start`"),
            OFFSET,
            Param::optional(
                "control",
                "A list with `maxit` or `epsilon`, as from `glm.control`.",
            ),
            EPSILON.added(),
            MAXIT.added(),
        ])
        .params(KEPT)
        .summary("Fits a Poisson, logistic or other generalised linear model.")
        .details(
            "For rates, give counts of events with `offset(log(person-years))` and \
             `family = poisson`; the table shows rate ratios. A binomial response is 0 or 1, a \
             factor whose first level is no event, `cbind(successes, failures)`, or a proportion \
             with the trials as `weights`. A term `rw2(x)` is smoothed.\n\n\
             The table's intervals are Wald intervals; `confint` gives profile-likelihood ones.",
        )
        .formula(
            r"g(\mu_i) = x_i^\top\beta + \text{offset}_i",
            "g(μᵢ) = xᵢ′β + offsetᵢ",
        )
        .example("glm(chd ~ energy.grp + job + offset(log(y)), family = poisson, data = diet)"),
    Command::new("lm", linear)
        .params(&[
            params::FORMULA,
            params::DATA,
            params::SUBSET,
            params::WEIGHTS,
            params::NA_ACTION,
            OFFSET,
        ])
        .params(KEPT)
        .summary("Fits a linear model by least squares.")
        .details(
            "It takes no account of censoring; `survreg` is its counterpart for survival times.",
        )
        .formula(
            r"\hat\beta = (X^\top W X)^{-1} X^\top W y",
            "β̂ = (X′WX)⁻¹X′Wy",
        )
        .example("lm(wt.loss ~ age + factor(sex), data = lung)"),
    Command::new("glm.control", control)
        .params(&[EPSILON, MAXIT])
        .summary("Gathers the settings of `glm`'s search.")
        .example("glm(case ~ induced, binomial, infert, control = glm.control(maxit = 100))"),
];

fn control(call: &mut Call) -> Result<Value> {
    let settings = [
        ("epsilon", call.value("epsilon")?),
        ("maxit", call.value("maxit")?),
    ];
    Ok(List::named(settings.into_iter().filter(|(_, value)| !value.is_null())).into())
}

fn generalised(call: &mut Call) -> Result<Value> {
    let family = family::from_call(call)?;
    let frame = walk::frame(call)?;
    fit(call, family, frame)
}

fn linear(call: &mut Call) -> Result<Value> {
    let frame = ModelFrame::from_call(call, &["weights", "offset"])?;
    fit(call, Family::Gaussian, frame)
}

fn options(call: &mut Call, coding: &Coding, smoothed: bool) -> Result<GlmOptions> {
    let mut options = GlmOptions::default();
    let mut settings = call
        .optional::<List>("control")?
        .unwrap_or(List::new(Vec::new()));
    for name in ["epsilon", "maxit"] {
        if let Some(value) = call.optional::<Value>(name)? {
            settings.set(name, value);
        }
    }
    for (name, value) in settings.entries() {
        match &*name {
            "maxit" => options.max_iterations = call.convert("maxit", value)?,
            "epsilon" if call.convert::<f64>("epsilon", value)? > 0.0 => {}
            "epsilon" => return Err(call.error("epsilon", "`epsilon` must be positive")),
            _ => {
                let message = format!("`control` may hold `epsilon` and `maxit`, but not `{name}`");
                return Err(call.error("control", message));
            }
        }
    }
    if let Some(start) = call.optional::<Numbers>("start")? {
        if smoothed {
            return Err(call.error(
                "start",
                "a model with `rw2` chooses its own starting values",
            ));
        }
        if start.len() != coding.columns.len() || !start.iter().all(|value| value.is_finite()) {
            let wanted = count_of(coding.columns.len(), "finite number");
            return Err(call
                .error("start", format!("`start` must be {wanted}"))
                .hint(format!(
                    "one for each of {}",
                    quoted_listing(coding.names().iter())
                )));
        }
        options.start = Some(start.to_vec());
    }
    Ok(options)
}

fn fit(call: &mut Call, family: Family, frame: ModelFrame) -> Result<Value> {
    let specials = [Role::Strata, Role::Cluster, Role::TimeTransform];
    frame.terms.refuse(&specials, call.name())?;
    for name in ["model", "x", "y"] {
        call.ignore(name);
    }
    let outcome = Outcome::read(call, &frame, family)?;
    let walks = Walk::all_in(&frame)?;
    let coding_options = CodingOptions {
        drop_unused_levels: true,
        leave_out: walks.iter().map(|walk| walk.term).collect(),
        ..CodingOptions::default()
    };
    let coding = Coding::new(&frame, &coding_options)?;
    let mut options = options(call, &coding, !walks.is_empty())?;
    options.null_intercept = frame.terms.intercept;
    let mut columns = coding.matrix(&frame)?;
    for walk in &walks {
        options.walks.push(walk.prior(&frame, columns.len())?);
        columns.extend(walk.indicators(&frame)?);
    }
    // Smoothing makes a second copy of the columns.
    let copies = if walks.is_empty() { 1 } else { 2 };
    ensure_room_to_fit(copies * frame.rows(), columns.len())?;
    let slices: Vec<&[f64]> = columns.iter().map(|column| &column[..]).collect();
    let watch = call.watch("Fitting the model");
    let fitted = glm::fit(family, outcome.observations(), &slices, &options, &watch)
        .map_err(|error| explain(error, &frame))?;

    let normal = family == Family::Gaussian;
    let variance = fitted.unscaled_variance.scaled(fitted.dispersion);
    let mut estimates = Estimates::new(&coding, &fitted.coefficients, &fitted.drift, variance);
    estimates.df_residual = normal.then_some(fitted.df_residual);
    estimates.unconverged_after = (!fitted.converged).then_some(fitted.iterations);
    for (walk, smooth) in walks.iter().zip(&fitted.smooths) {
        walk.add_parameters(&mut estimates, &fitted);
        if smooth.trend_aliased {
            call.note(format!(
                "other terms already hold the linear trend of `{}`, so its effects show only the curvature",
                walk.label
            ));
        }
    }
    if normal && fitted.df_residual > 0.0 && outcome.is_rounding_error(fitted.deviance) {
        call.notify(Notice::warning(
            "the fit is perfect, so its standard errors and tests mean nothing",
        ));
    }
    let is_lm = call.name() == "lm";
    let likelihood = likelihood(&fitted, family, is_lm);
    let model = Linear {
        family,
        is_lm,
        outcome,
        walks,
        fitted,
    };
    Ok(Fit::finish(
        call, frame, coding, estimates, likelihood, model,
    ))
}
