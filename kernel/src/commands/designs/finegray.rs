//! `finegray`: the weighted rows for a model of a cumulative incidence.

use std::rc::Rc;

use atrisk_core::competing::{FineGrayOptions, FineGrayPlan};

use super::competing_error;
use super::state_fit::Subjects;
use crate::commands::response::{Grouping, Response};
use crate::diag::{Error, Notice, Result, quoted_listing};
use crate::eval::{Call, Command, Param};
use crate::model::{ModelFrame, Role, Terms, params};
use crate::value::{Formula, Frame, Names, Text, Value, Vector, ensure_room, make_names};

/// The sort, the risk sets and the plan for one row of the data.
const BYTES_PER_ROW: usize = 220;

pub const COMMANDS: &[Command] = &[Command::new("finegray", finegray)
    .params(&[
        params::FORMULA,
        params::DATA,
        params::WEIGHTS,
        params::SUBSET,
        Param::optional("na.action", "By default a row with a missing covariate is kept; `na.omit` leaves it out."),
        Param::optional("etype", "The event of interest; by default the first."),
        Param::default("prefix", "\"fg\"", "What the names of the new columns start with."),
        Param::optional("count", "A name for a column that numbers the rows added for each subject."),
        Param::optional("id", "The subject of each row, if some have several."),
        Param::default("timefix", "TRUE", "Whether times equal but for rounding are tied."),
    ])
    .summary("Expands competing-risks data so that a weighted Cox model on it is the Fine-Gray model.")
    .details(
        "The event must be a factor whose first level means censored. Those who have a competing \
         event stay at risk afterwards, with a weight that falls as they would have been censored. \
         The result has the formula's columns and `fgstart`, `fgstop`, `fgstatus` and `fgwt`. \
         A `strata()` term estimates censoring within each stratum.\n\n\
         The model's hazard ratios describe the cumulative incidence. For the rate among those \
         still free of any event, fit `coxph(Surv(time, event == \"pcm\") ~ ...)` to the original data.",
    )
    .formula(r"w_i(t) = \frac{G(t-)}{G(T_i-)}", "w(t) = G(t−) / G(T−), where G is the Kaplan-Meier curve of censoring")
    .example(
        "fg <- finegray(Surv(time, factor(status)) ~ id + age + sex, data = pbc, etype = \"2\")\n\
         coxph(Surv(fgstart, fgstop, fgstatus) ~ age + sex, data = fg, weights = fgwt, cluster = id)",
    )];

fn finegray(call: &mut Call) -> Result<Value> {
    let formula: Rc<Formula> = call.get("formula")?;
    let terms = Terms::new(&formula, call.optional::<Frame>("data")?.as_ref())?;
    terms.refuse(
        &[Role::Cluster, Role::Offset, Role::TimeTransform],
        "finegray",
    )?;
    // A row with a missing covariate still tells about censoring, so covariates are read apart.
    let is_stratum = |&variable: &usize| terms.variables[variable].role == Role::Strata;
    let needed = match call.has("na.action") {
        true => Rc::clone(&formula),
        false => Rc::new(terms.formula_keeping(|term| term.variables.iter().all(is_stratum))),
    };
    let frame = ModelFrame::with_formula(call, &needed, &["weights", "id"])?;
    let response = Response::of(&frame)?;
    let Some(states) = response.surv.states.clone() else {
        return Err(response
            .error("`finegray` needs several kinds of event")
            .hint(
                "give a factor whose first level means censored, as in Surv(time, factor(status))",
            ));
    };
    let wanted = event_of_interest(call, &states)?;
    let of_interest: Vec<bool> = response
        .surv
        .status
        .iter()
        .map(|&status| status == (wanted + 1) as f64)
        .collect();
    if !of_interest.contains(&true) {
        return Err(call.error(
            "etype",
            format!("nobody has the event `{}`", states[wanted]),
        ));
    }

    let mut follow_up = response.follow_up()?;
    if !call.get::<bool>("timefix")? {
        follow_up = follow_up.with_exact_times();
    }
    let (strata, subjects) = (
        Grouping::of(&frame, &[Role::Strata])?,
        frame.extra("id").map(Subjects::of),
    );
    let mut options = FineGrayOptions::default();
    options.strata = strata.as_ref().map(Grouping::groups).transpose()?;
    options.subjects = subjects.as_ref().map(Subjects::groups).transpose()?;
    let (watch, explain) = (call.watch("Weighting the rows"), |error| {
        competing_error(error, &response)
    });
    ensure_room(follow_up.len() as f64, BYTES_PER_ROW)?;
    let plan = FineGrayPlan::new(&follow_up, &of_interest, &options, &watch).map_err(explain)?;
    ensure_room(plan.row_count() as f64, 64 + 16 * terms.variables.len())
        .map_err(|error| error.hint("rounding the times makes fewer rows"))?;
    let rows = plan.rows(&watch).map_err(explain)?;

    let mut table = covariates(call, &terms, &frame, &rows.row)?;
    if let Some(weights) = &response.weights {
        table.set("(weights)", weights.take(&rows.row).into())?;
    }
    let prefix: Text = call.get("prefix")?;
    let status: Vec<f64> = rows.event.into_iter().map(f64::from).collect();
    for (suffix, column) in [
        ("start", rows.start),
        ("stop", rows.stop),
        ("status", status),
        ("wt", rows.weight),
    ] {
        table.set(&format!("{prefix}{suffix}"), column.into())?;
    }
    if let Some(name) = call.optional::<Text>("count")? {
        table.set(&make_names(&name), rows.added.into())?;
    }
    if let Some(sentence) = frame.dropped.sentence() {
        call.note(sentence);
    }
    Ok(table.into())
}

fn event_of_interest(call: &mut Call, states: &Names) -> Result<usize> {
    let all = quoted_listing(states.iter());
    let given: Vec<Text> = call.get("etype")?;
    let found = match &given[..] {
        [] if !states.is_empty() => {
            let note = Notice::note(format!("the event of interest is `{}`", states[0]));
            call.notify(note.hint(format!("`etype` chooses among {all}")));
            Some(0)
        }
        [word] => states.iter().position(|state| state == word),
        _ => None,
    };
    found.ok_or_else(|| {
        call.error(
            "etype",
            format!("`etype` must be one of the events, which are {all}"),
        )
    })
}

/// The formula's ordinary variables, for these rows of `frame`.
fn covariates(call: &mut Call, terms: &Terms, frame: &ModelFrame, rows: &[usize]) -> Result<Frame> {
    let sources: Vec<usize> = rows.iter().map(|&row| frame.source_row(row)).collect();
    let scope = match &frame.data {
        Some(data) => terms
            .formula
            .scope
            .with_table(data, frame.data_name.clone()),
        None => terms.formula.scope.child(),
    };
    let is_subset = call.has("subset");
    let fits = |column: &&Vector| match &frame.data {
        Some(data) => column.rows() == data.rows(),
        None => is_subset || column.rows() == frame.rows() + frame.dropped.rows.len(),
    };
    let mut table = Frame::blank(rows.len());
    for variable in terms
        .variables
        .iter()
        .filter(|variable| variable.role == Role::Covariate)
    {
        call.interp.check_interrupt()?;
        let value = call.interp.eval(&variable.expr, &scope)?;
        let column = value.as_vector().filter(fits);
        let column: &Vector = column.ok_or_else(|| {
            let (label, found) = (&variable.label, value.describe());
            Error::new(format!(
                "`{label}` must have a value for each row, but it is {found}"
            ))
            .at(&variable.expr.span)
        })?;
        let name = variable
            .expr
            .as_name()
            .cloned()
            .unwrap_or_else(|| variable.label.as_str().into());
        table.push(name, column.take_rows(&sources).into())?;
    }
    Ok(table)
}
