//! `coxph`: from a formula to a fitted Cox model.

use atrisk_core::cox::{self, CoxError, CoxOptions, Ties};
use atrisk_core::follow_up::{FollowUp, Groups};

use super::control::{self, Control};
use super::grouping::{Clusters, Strata};
use super::model::{Cox, Study};
use super::penalties::Penalties;
use super::time_transform::Expanded;
use crate::commands::response::Response;
use crate::diag::{Error, Notice, Result, count_of};
use crate::doc::format::count;
use crate::eval::{Call, Command, Param};
use crate::model::fit::{Estimates, Fit, Kind, Likelihood};
use crate::model::{Coding, CodingOptions, ModelFrame, Role, params};
use crate::value::{NA, Numbers, Value};

pub(super) const MODEL: &[Param] = &[
    params::FORMULA,
    params::DATA,
    params::WEIGHTS,
    params::SUBSET,
    params::NA_ACTION,
];
const TIES: &[&str] = &["efron", "breslow", "exact"];

pub(super) const INIT: Param = Param::optional(
    "init",
    "The coefficients to start from, and to test against; zeros by default.",
);
pub(super) const CONTROL: Param =
    Param::optional("control", "A list of settings from `coxph.control`.");
pub(super) const ROBUST: Param = Param::optional(
    "robust",
    "Whether to use the sandwich variance; by default, with clusters, fractional weights, or an `id` with several events.",
);
pub(super) const CLUSTER: Param = Param::optional(
    "cluster",
    "Sets of rows that may be correlated, such as one subject's.",
);
pub(super) const KEEP: [Param; 3] = [
    Param::optional(
        "model",
        "Accepted for R's sake: a fit always keeps its data.",
    ),
    Param::optional("x", "Accepted for R's sake: `fit$x` is always there."),
    Param::optional("y", "Accepted for R's sake: `fit$y` is always there."),
];

pub const COMMANDS: &[Command] = &[
    Command::new("coxph", coxph)
        .params(MODEL)
        .params(&[
            INIT,
            CONTROL,
            Param::choice("ties", TIES, "How events at one time share their risk set. Stata and SAS default to Breslow's."),
            Param::default("singular.ok", "TRUE", "Whether a collinear column gets `NA` rather than an error."),
            ROBUST,
            KEEP[0],
            KEEP[1],
            KEEP[2],
            Param::optional("tt", "A `function(x, t, ...)` that gives each `tt(x)` term its value at time `t`, or a list of them."),
            Param::optional_choice("method", TIES, "Another name for `ties`."),
            Param::optional("id", "The subject of each row, when a subject has several."),
            CLUSTER,
            Param::refused("istate", "fit each transition on its own, as in Surv(time, status == 2)"),
            Param::refused("nocenter", "predict(fit, reference = \"zero\") and basehaz(fit, centered = FALSE) do not centre"),
        ])
        .params(control::PARAMS)
        .summary("Fits Cox's proportional hazards model, and shows its hazard ratios.")
        .details(
            "Each covariate multiplies the hazard by a constant, its hazard ratio, and the baseline hazard is left \
             free. Use `Surv(start, stop, event)` for late entry and for covariates that change with time.\n\n\
             In the formula, `strata(g)` gives each group its own baseline hazard, `cluster(id)` makes the standard \
             errors robust, `offset(x)` has its coefficient fixed at 1, `tt(x)` is a function of time, `frailty(id)` \
             is a random effect, and `ns(x, df)` and `pspline(x)` are curves.\n\n\
             Then `cox.zph` checks proportional hazards, `survfit(fit, newdata)` predicts curves, `anova` compares \
             models, and `steps` shows the working. The fields include `coefficients`, `var`, `loglik`, `score`, \
             `wald.test`, `concordance`, `linear.predictors`, `residuals`, `means`, `n` and `nevent`.",
        )
        .formula(
            r"h(t \mid x) = h_0(t)\, e^{x\beta}, \quad L(\beta) = \prod_{\text{events } i} \frac{e^{x_i\beta}}{\sum_{j \in R(t_i)} e^{x_j\beta}}",
            "h(t | x) = h₀(t) exp(xβ),  L(β) = ∏ exp(xᵢβ) / Σ exp(xⱼβ), over events i and the rows j at risk at tᵢ",
        )
        .example("coxph(Surv(time, status) ~ celltype + karno + age, data = veteran)"),
];

fn coxph(call: &mut Call) -> Result<Value> {
    let ties = match call.optional_choice("method")? {
        Some(method) if !call.has("ties") => method,
        Some(method) if call.choice("ties")? != method => {
            return Err(call.error(
                "method",
                "`method` and `ties` are one setting, and they disagree",
            ));
        }
        _ => call.choice("ties")?,
    };
    let frame = ModelFrame::from_call(call, &["weights", "id", "cluster"])?;
    warn_of_time_as_covariate(call, &frame);
    fit_frame(call, frame, ties, Study::Cohort)
}

/// `x:time` looks like an effect that changes with time, but it predicts the outcome from itself.
/// In (start, stop] rows it may be meant, as after a cut at every event time.
fn warn_of_time_as_covariate(call: &mut Call, frame: &ModelFrame) {
    let (Some(left), Some(Value::Surv(surv))) = (&frame.terms.formula.left, &frame.response) else {
        return;
    };
    let first = left.as_call().and_then(|(_, arguments)| arguments.first());
    let time = first.filter(|first| first.name.as_deref().is_none_or(|name| name == "time"));
    let Some(time) = time.and_then(|time| time.value.as_ref()?.as_name()) else {
        return;
    };
    let mut covariates = frame
        .terms
        .variables
        .iter()
        .filter(|variable| variable.role == Role::Covariate);
    if surv.entry.is_none() && covariates.any(|variable| variable.expr.variables().contains(time)) {
        call.notify(
            Notice::warning(format!("`{time}` is on both sides of ~, so the model uses each row's final time to predict that time"))
                .hint("for an effect that changes with time, use tt(x) with tt = function(x, t, ...) x * t, or survSplit()"),
        );
    }
}

/// What the core fits: the frame's rows, or under `tt` a row for each member of each risk set.
pub(super) struct Rows<'a> {
    pub frame: &'a ModelFrame,
    pub follow_up: FollowUp<'a>,
    pub strata: Option<Groups<'a>>,
}

pub(super) fn fit_frame(
    call: &mut Call,
    mut frame: ModelFrame,
    ties: &str,
    study: Study,
) -> Result<Value> {
    KEEP.iter().for_each(|param| call.ignore(param.name));
    let control = Control::from_call(call)?;
    let response = Response::right_censored(&frame, call.name())?;
    let mut penalties = Penalties::default();
    penalties.take_from(&mut frame)?;
    let strata = Strata::of(&frame)?;
    let follow_up = control.follow_up(&response)?;
    let mut clusters = Clusters::choose(
        call,
        &frame,
        &follow_up,
        strata.as_ref(),
        penalties.has_frailty(),
    )?;
    let own = Rows {
        frame: &frame,
        follow_up,
        strata: strata.as_ref().map(Strata::groups).transpose()?,
    };
    let expanded = Expanded::if_needed(call, &own, &response, &mut penalties)?;
    let rows = match &expanded {
        Some(expanded) => expanded.rows()?,
        None => own,
    };
    if let (Some(clusters), Some(expanded)) = (&mut clusters, &expanded) {
        clusters.follow(&expanded.lines.row, frame.rows());
    }

    let layout = CodingOptions {
        implicit_intercept: true,
        leave_out: penalties.without_columns(),
        ..CodingOptions::default()
    };
    let coding = Coding::new(rows.frame, &layout)?;
    coding.ensure_room(
        rows.frame,
        working_bytes(rows.frame.rows(), coding.columns.len()),
    )?;
    let (columns, offset) = (coding.matrix(rows.frame)?, rows.frame.offset()?);
    let start = starting_values(call, columns.len())?;
    let mut options = CoxOptions::default();
    options.ties = match ties {
        "efron" => Ties::Efron,
        "exact" => Ties::Exact,
        _ => Ties::Breslow,
    };
    options.strata = rows.strata;
    options.offset = offset.as_deref();
    options.robust = clusters.is_some();
    options.clusters = clusters
        .as_ref()
        .map(Clusters::groups)
        .transpose()?
        .flatten();
    options.start = start.as_deref();
    options.max_iterations = control.max_iterations;
    options.tolerance = control.tolerance;
    options.smooths = penalties.smooths(&coding);
    options.frailty = penalties.frailty()?;

    let columns: Vec<&[f64]> = columns.iter().map(|column| &**column).collect();
    let core = cox::fit(
        &rows.follow_up,
        &columns,
        &options,
        &call.watch("Fitting the model"),
    );
    let core = core.map_err(|error| {
        penalties
            .explain(&error, &frame)
            .unwrap_or_else(|| explain(error, &response))
    })?;
    let values = unless_aliased(&core.coefficients, &core.aliased);
    let mut estimates = Estimates::new(&coding, &values, &core.drift, core.variance.clone());
    penalties.rename(&mut estimates, &frame);
    estimates.naive_variance.clone_from(&core.naive_variance);
    estimates.unconverged_after =
        Some(core.history.len() - 1).filter(|_| !core.converged && control.max_iterations > 1);
    refuse_singular(call, &estimates)?;

    let model = Cox {
        term_df: penalties.term_df(&core, &coding, &frame),
        expanded_rows: expanded.map(|expanded| expanded.lines.row),
        clusters: clusters.map(|clusters| clusters.count(frame.rows())),
        tested_against_start: start.is_some_and(|start| start.iter().any(|&value| value != 0.0)),
        core,
        response,
        strata,
        penalties,
        study,
    };
    let likelihood = Likelihood {
        kind: Kind::Cox,
        value: model.core.log_likelihood,
        df: model.df(),
        observations: model.core.event_count() as f64,
    };
    Ok(Fit::finish(
        call, frame, coding, estimates, likelihood, model,
    ))
}

/// The sorted copy, the sums at each event time, a few vectors, and the square matrices.
fn working_bytes(rows: usize, width: usize) -> f64 {
    let (rows, width) = (rows as f64, width as f64);
    8.0 * (rows * (2.0 * width + 12.0) + 12.0 * width * width)
}

/// The core gives an aliased coefficient as 0, and R as `NA`.
pub(super) fn unless_aliased(coefficients: &[f64], aliased: &[bool]) -> Vec<f64> {
    let value = |(&value, &aliased): (&f64, &bool)| if aliased { NA } else { value };
    coefficients.iter().zip(aliased).map(value).collect()
}

fn starting_values(call: &mut Call, width: usize) -> Result<Option<Numbers>> {
    match call.optional::<Numbers>("init")? {
        Some(start) if start.len() != width => {
            let (given, wanted) = (
                count_of(start.len(), "value"),
                count_of(width, "coefficient"),
            );
            Err(call.error(
                "init",
                format!("`init` has {given}, but the model has {wanted}"),
            ))
        }
        Some(start) if !start.iter().all(|value| value.is_finite()) => {
            Err(call.error("init", "`init` must be finite, with none missing"))
        }
        start => Ok(start),
    }
}

fn refuse_singular(call: &mut Call, estimates: &Estimates) -> Result<()> {
    let allowed = call.optional("singular.ok")?.unwrap_or(true);
    match estimates
        .parameters
        .iter()
        .find(|parameter| parameter.is_aliased())
    {
        Some(parameter) if !allowed => {
            let message = format!(
                "`{}` is constant, or a combination of earlier columns",
                parameter.name
            );
            Err(call
                .error("singular.ok", message)
                .hint("take it out of the formula"))
        }
        _ => Ok(()),
    }
}

/// The core's error, in the user's terms.
pub(super) fn explain(error: CoxError, response: &Response) -> Error {
    match error {
        CoxError::Cancelled(cancelled) => cancelled.into(),
        CoxError::FollowUp(error) => response.explain(error),
        CoxError::NoEvents => response
            .error(format!("there are no events in these {}, so there is nothing to estimate", count_of(response.surv.len(), "row")))
            .hint("check how the status is coded, as in Surv(time, status == \"dead\"), and any `subset`"),
        CoxError::ZeroWeight(rows) => Error::new(format!("`weights` is 0 in {}", response.source_rows(&rows)))
            .hint("a Cox model needs positive weights; leave those rows out with `subset`"),
        CoxError::TooManyTies { events } => Error::new(format!("exact ties would take too long, with as many as {} events at one time", count(events as f64)))
            .hint("use ties = \"efron\", which is fast and close to it"),
        CoxError::NotWithExactTies(what) => Error::new(format!("the exact method for ties does not allow {what}"))
            .hint("fit the model with method = \"efron\""),
        CoxError::Newton(error) => Error::new(error.to_string()).hint("the risk scores overflow: check `init`, and that an offset is on the log scale"),
        other => Error::new(other.to_string()),
    }
}
