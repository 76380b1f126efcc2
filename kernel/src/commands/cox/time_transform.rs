//! `tt()` terms: covariates that are functions of time, worked out afresh in every risk set.

use atrisk_core::cox::{CoxError, Expansion, RiskSetRows};
use atrisk_core::follow_up::{FollowUp, FollowUpError, Groups};

use super::fit::{Rows, explain};
use super::penalties::Penalties;
use crate::commands::response::Response;
use crate::diag::{Error, Result, count_of};
use crate::doc::format::exact;
use crate::eval::{Call, Command, Param};
use crate::model::{ModelFrame, Role, Variable};
use crate::value::{Argument, Numbers, Value, Vector, ensure_room};

pub const COMMANDS: &[Command] = &[Command::new("tt", |call| call.value("x"))
    .params(&[Param::required("x", "The covariate that the `tt` function of `coxph` is given.")])
    .summary("Marks a term of a Cox model whose value is a function of time.")
    .details(
        "`coxph` calls its `tt` argument as `f(x, t, riskset, weights)`, with a value for each row at risk at each \
         event time. Memory therefore grows with rows times events; `survSplit` is the way for large data.",
    )
    .example("coxph(Surv(time, status) ~ karno + tt(karno), veteran, tt = function(x, t, ...) x * log(t + 20))")];

/// A frame with a row for each member of each risk set, and its `tt()` terms worked out.
pub(super) struct Expanded {
    pub lines: RiskSetRows,
    frame: ModelFrame,
    weights: Option<Numbers>,
}

impl Expanded {
    pub fn if_needed(
        call: &mut Call,
        rows: &Rows<'_>,
        response: &Response,
        penalties: &mut Penalties,
    ) -> Result<Option<Self>> {
        let variables = rows.frame.terms.with_role(Role::TimeTransform);
        if variables.is_empty() {
            return Ok(None);
        }
        let functions = functions(call, variables.len())?;
        let watch = call.watch("Forming the risk sets");
        let expansion = Expansion::new(&rows.follow_up, rows.strata, &watch)
            .map_err(|error| explain(error, response))?;
        if expansion.line_count() == 0 {
            return Err(explain(CoxError::NoEvents, response));
        }
        ensure_room(expansion.line_count() as f64, 200 + 32 * cells_in_row(rows.frame)).map_err(|error| {
            error.hint("tt() makes a row for each subject at each event time; cut follow-up at a few times with survSplit() instead")
        })?;
        let lines = expansion.rows(&watch)?;
        let frame = rows.frame.take_rows(&lines.row);
        let mut expanded = Self {
            weights: frame.weights()?,
            frame,
            lines,
        };
        for (position, function) in variables.into_iter().zip(functions.iter().cycle()) {
            let variable = &rows.frame.terms.variables[position];
            expanded.frame.columns[position] =
                expanded.transformed(call, function, variable, position)?;
        }
        penalties.take_from(&mut expanded.frame)?;
        if penalties.has_frailty() {
            return Err(Error::new("`tt()` and `frailty()` cannot be in one model")
                .hint("cut follow-up with survSplit(), and let the effect differ by period"));
        }
        Ok(Some(expanded))
    }

    fn transformed(
        &self,
        call: &mut Call,
        function: &Value,
        variable: &Variable,
        position: usize,
    ) -> Result<Vector> {
        let sets: Vector = self
            .lines
            .set
            .iter()
            .map(|&set| f64::from(set) + 1.0)
            .collect();
        let arguments = vec![
            Argument::positional(self.frame.columns[position].clone()),
            Argument::positional(self.lines.time.clone()),
            Argument::positional(sets),
            Argument::positional(self.weights.clone().map_or(Value::Null, Value::from)),
        ];
        let value = call
            .apply(function, arguments)
            .map_err(|error| error.hint("`tt` must be written as function(x, t, ...)"))?;
        let (label, length) = (&variable.label, self.lines.row.len());
        let column = value
            .as_vector()
            .filter(|column| column.rows() == length)
            .ok_or_else(|| {
                let message = format!(
                    "for `{label}`, `tt` gave {}, but there must be {}",
                    value.describe(),
                    count_of(length, "value")
                );
                call.error("tt", message).hint(
                    "`x` and `t` are whole vectors: use ifelse() and pmin(), not `if` and min()",
                )
            })?;
        let numbers = column.is_numeric().then(|| column.numbers());
        let infinite = |cell: usize| {
            numbers
                .as_ref()
                .is_some_and(|numbers| numbers[cell].is_infinite())
        };
        match (0..column.len()).find(|&cell| column.data().is_missing(cell) || infinite(cell)) {
            Some(cell) => {
                let time = exact(self.lines.time[cell % length]);
                Err(call
                    .error(
                        "tt",
                        format!("`{label}` is missing or infinite at time {time}"),
                    )
                    .hint("a logarithm needs a positive time, as in log(t + 1)"))
            }
            None => Ok(column.clone()),
        }
    }

    pub fn rows(&self) -> Result<Rows<'_>> {
        let build = || {
            let follow_up = FollowUp::new(&self.lines.time, &self.lines.event)?;
            Ok(Rows {
                frame: &self.frame,
                follow_up: self
                    .weights
                    .as_ref()
                    .map_or(Ok(follow_up), |weights| follow_up.with_weights(weights))?,
                strata: Some(Groups::new(&self.lines.set, self.lines.set_count)?),
            })
        };
        build().map_err(|error: FollowUpError| Error::new(error.to_string()))
    }
}

fn cells_in_row(frame: &ModelFrame) -> usize {
    frame
        .columns
        .iter()
        .map(|column| column.len() / frame.rows())
        .sum()
}

/// One function for all the terms, or one for each.
fn functions(call: &mut Call, terms: usize) -> Result<Vec<Value>> {
    let functions = match call.value("tt")? {
        Value::Null => {
            return Err(Error::new(
                "a tt() term needs the `tt` argument, which says how it changes with time",
            )
            .hint("add tt = function(x, t, ...) x * log(t)"));
        }
        Value::List(list) => list.items().to_vec(),
        function => vec![function],
    };
    if !functions.iter().all(Value::is_function) || ![1, terms].contains(&functions.len()) {
        let message = format!(
            "`tt` must be a function, or a list with one for each of the {}",
            count_of(terms, "tt() term")
        );
        return Err(call.error("tt", message));
    }
    Ok(functions)
}
