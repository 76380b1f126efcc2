//! `coxph` and `clogit`: from a formula to a fitted Cox model.

use atrisk_core::cox::{self, CoxError, CoxFit, CoxOptions, Ties};
use atrisk_core::follow_up::{FollowUp, Groups};
use atrisk_core::newton::Symmetric;
use atrisk_core::progress::Progress;

use super::control::{self, Control};
use super::grouping::{Clusters, Strata};
use super::model::{Cox, Study};
use super::penalties::Penalties;
use super::time_transform::Expanded;
use crate::commands::response::Response;
use crate::diag::{Error, Result, count_of};
use crate::doc::format::count;
use crate::eval::{Call, Command, Param};
use crate::model::fit::{Estimates, Fit, Kind, Likelihood};
use crate::model::{Coding, CodingOptions, ModelFrame, Role, params};
use crate::value::{Censoring, NA, Numbers, Surv, Value, Vector, ensure_room};

const MODEL: &[Param] = &[
    params::FORMULA,
    params::DATA,
    params::WEIGHTS,
    params::SUBSET,
    params::NA_ACTION,
];
const TIES: &[&str] = &["efron", "breslow", "exact"];
const CONDITIONAL_TIES: &[&str] = &["exact", "approximate", "efron", "breslow"];

const INIT: Param = Param::optional(
    "init",
    "The coefficients to start from, and to test against; zeros by default.",
);
const CONTROL: Param = Param::optional("control", "A list of settings from `coxph.control`.");
const ROBUST: Param = Param::optional(
    "robust",
    "Whether to use the sandwich variance; by default, with clusters, fractional weights, or an `id` with several events.",
);
const CLUSTER: Param = Param::optional(
    "cluster",
    "Sets of rows that may be correlated, such as one subject's.",
);
const KEEP: [Param; 3] = [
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
    Command::new("clogit", clogit)
        .params(MODEL)
        .params(&[
            Param::choice("method", CONDITIONAL_TIES, "The likelihood of a set with several cases; `approximate` is Breslow's."),
            INIT,
            CONTROL,
            ROBUST,
            CLUSTER,
            KEEP[0],
            KEEP[1],
            KEEP[2],
        ])
        .params(control::PARAMS)
        .summary("Fits conditional logistic regression to matched sets, as in a nested case-control study.")
        .details(
            "The response is 1 for a case and 0 for a control, and `strata()` names the matched set. It is a Cox \
             model in which each set is one risk set. When the controls were drawn from the case's risk set, the odds \
             ratios estimate hazard ratios.",
        )
        .formula(
            r"L(\beta) = \prod_{\text{sets}} \frac{e^{x_{\text{case}}\beta}}{\sum_{j \in \text{set}} e^{x_j\beta}}",
            "L(β) = ∏ exp(x_case β) / Σ exp(xⱼβ), over sets and their members j",
        )
        .example("clogit(case ~ spontaneous + induced + strata(stratum), data = infert)"),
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
    fit_frame(call, frame, ties, Study::Cohort)
}

fn clogit(call: &mut Call) -> Result<Value> {
    let ties = call.choice("method")?;
    let mut frame = ModelFrame::from_call(call, &["weights", "cluster"])?;
    frame.terms.refuse(&[Role::TimeTransform], "clogit")?;
    frame.response = Some(one_risk_set(&frame)?.into());
    if frame.terms.with_role(Role::Strata).is_empty() {
        call.warn("the formula has no strata(), so all the rows form one matched set");
    }
    fit_frame(call, frame, ties, Study::MatchedSets)
}

/// Cases as events and controls as censorings, all at one time.
fn one_risk_set(frame: &ModelFrame) -> Result<Surv> {
    let formula = &frame.terms.formula;
    let outcome = frame.response.as_ref().and_then(Value::as_vector);
    let numbers = outcome
        .filter(|outcome| outcome.is_numeric() && outcome.len() == frame.rows())
        .map(Vector::numbers);
    let coded = |control: f64| {
        let numbers = numbers
            .as_ref()
            .filter(|all| all.iter().all(|&x| x == control || x == control + 1.0))?;
        Some(numbers.iter().map(|x| x - control).collect::<Numbers>())
    };
    let status = coded(0.0).or_else(|| coded(1.0)).ok_or_else(|| {
        Error::new("the left of ~ must be 1 or TRUE for a case, and 0 or FALSE for a control")
            .at(formula
                .left
                .as_ref()
                .map_or(&formula.span, |left| &left.span))
            .hint("name the cases, as in clogit(group == \"case\" ~ x + strata(set))")
    })?;
    Ok(Surv {
        censoring: Censoring::Right,
        entry: None,
        time: vec![1.0; frame.rows()].into(),
        upper: None,
        status,
        states: None,
    })
}

/// What the core fits: the frame's rows, or under `tt` a row for each member of each risk set.
pub(super) struct Rows<'a> {
    pub frame: &'a ModelFrame,
    pub follow_up: FollowUp<'a>,
    pub strata: Option<Groups<'a>>,
}

fn fit_frame(call: &mut Call, mut frame: ModelFrame, ties: &str, study: Study) -> Result<Value> {
    KEEP.iter().for_each(|param| call.ignore(param.name));
    let control = Control::from_call(call)?;
    let response = Response::right_censored(&frame, call.name())?;
    let penalties = Penalties::take_from(&mut frame)?;
    let strata = Strata::of(&frame)?;
    let follow_up = control.follow_up(&response)?;
    let mut clusters = Clusters::choose(
        call,
        &frame,
        &follow_up,
        strata.as_ref(),
        !penalties.is_empty(),
    )?;
    let own = Rows {
        frame: &frame,
        follow_up,
        strata: strata.as_ref().map(Strata::groups).transpose()?,
    };
    let expanded = Expanded::if_needed(call, &own, &response, &penalties)?;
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

    let core = run(&rows, &columns, &options, &call.watch("Fitting the model"))?;
    let core = core.map_err(|error| {
        penalties
            .explain(&error, &frame)
            .unwrap_or_else(|| explain(error, &response))
    })?;
    let mut estimates = estimates(
        &coding,
        &core.coefficients,
        &core.aliased,
        &core.drift,
        &core.variance,
    );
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

/// The outer error is a lack of memory.
fn run(
    rows: &Rows<'_>,
    columns: &[Numbers],
    options: &CoxOptions<'_>,
    progress: &dyn Progress,
) -> Result<Result<CoxFit, CoxError>> {
    let (length, width) = (rows.frame.rows() as f64, columns.len() as f64);
    // The sorted copy, the sums at each event time, a few vectors, and the square matrices.
    ensure_room(length * (2.0 * width + 12.0) + 12.0 * width * width, 8)?;
    let columns: Vec<&[f64]> = columns.iter().map(|column| &**column).collect();
    Ok(cox::fit(&rows.follow_up, &columns, options, progress))
}

pub(super) fn estimates(
    coding: &Coding,
    coefficients: &[f64],
    aliased: &[bool],
    drift: &[f64],
    variance: &Symmetric,
) -> Estimates {
    let value = |(&value, &aliased): (&f64, &bool)| if aliased { NA } else { value };
    let values: Vec<f64> = coefficients.iter().zip(aliased).map(value).collect();
    Estimates::new(coding, &values, drift, variance.clone())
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
