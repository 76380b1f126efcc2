//! `clogit`: a Cox model in which each matched set is one risk set.

use super::control;
use super::fit::{CLUSTER, CONTROL, INIT, KEEP, MODEL, ROBUST, fit_frame};
use super::model::Study;
use crate::diag::{Error, Result};
use crate::eval::{Call, Command, Param};
use crate::model::{ModelFrame, Role};
use crate::value::{Censoring, Numbers, Surv, Value, Vector};

const CONDITIONAL_TIES: &[&str] = &["exact", "approximate", "efron", "breslow"];

pub const COMMANDS: &[Command] = &[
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
