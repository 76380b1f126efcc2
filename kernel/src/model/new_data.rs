//! Evaluates a fitted model's variables on `newdata`, with the knots and centres of the fit.

use std::rc::Rc;

use super::gathering::evaluate;
use super::{Dropped, ModelFrame, Role, Variable};
use crate::diag::{Error, Notice, Result, count_of};
use crate::eval::Interpreter;
use crate::syntax::{Arg, Expr, ExprKind, Node};
use crate::value::{Frame, FromValue, List, Scope, Text, Value, Vector};

const RECIPE: &str = "recipe";
/// Functions whose answer for one row depends on the other rows.
const SUMMARIES: &[&str] = &[
    "mean", "median", "sd", "quantile", "min", "max", "rank", "scale",
];

/// Marks `result` as made by `command`, so that a model calls `command(x, <settled>)` on new
/// data, in place of the arguments that the user wrote after the first.
pub fn remember(result: Vector, command: &str, settled: List) -> Vector {
    result.with_attribute(RECIPE, List::named([(command, settled.into())]))
}

impl ModelFrame {
    /// This frame's variables on other rows, none of which is dropped for a missing value.
    ///
    /// Covariates and offsets must be in `new`. The response, strata, clusters and frailties are
    /// evaluated only if their columns are there; if not, the response is `None`, and
    /// the others are all missing.
    pub fn on_new_data(&self, interp: &mut Interpreter, new: &Frame) -> Result<Self> {
        let scope = self
            .terms
            .formula
            .scope
            .with_table(new, Some("newdata".into()));
        let mut frame = Self {
            terms: Rc::clone(&self.terms),
            response: None,
            columns: Vec::new(),
            extras: Vec::new(),
            data: Some(new.clone()),
            data_name: Some("newdata".into()),
            dropped: Dropped::default(),
            pads: false,
            rows: new.rows(),
            kept: None,
        };
        if let Some(left) = &self.terms.formula.left
            && self.absent_column(left, new).is_none()
        {
            let response = interp.eval(left, &scope).ok();
            frame.response = response.filter(|response| response.rows() == new.rows());
        }
        for (variable, fitted) in self.terms.variables.iter().zip(&self.columns) {
            let column = match self.absent_column(&variable.expr, new) {
                None => new_column(interp, variable, fitted, &scope)?,
                Some(_) if is_optional(variable) => frame.blank_column(),
                Some(name) => {
                    let error = new.no_column(&name, Some("newdata"));
                    return Err(error.hint("`newdata` needs every variable of the model"));
                }
            };
            if column.rows() != new.rows() {
                let (values, rows) = (
                    count_of(column.rows(), "value"),
                    count_of(new.rows(), "row"),
                );
                return Err(Error::new(format!(
                    "`{}` has {values}, but `newdata` has {rows}",
                    variable.label
                ))
                .hint("fit the model with bare column names and `data =`, without `$`"));
            }
            if column.len() * self.rows != fitted.len() * new.rows()
                && variable.role == Role::Covariate
            {
                let wanted = count_of(fitted.len() / self.rows, "column");
                return Err(Error::new(format!(
                    "`{}` must have {wanted} in `newdata`, as it had in the fit",
                    variable.label
                )));
            }
            frame.columns.push(column);
        }
        Ok(frame)
    }

    /// A column that `expr` read when the model was fitted, and that `new` lacks.
    /// Without this check a variable of the same name would silently stand in for it.
    fn absent_column(&self, expr: &Expr, new: &Frame) -> Option<Text> {
        let was_column = |name: &Text| {
            let in_data = self
                .data
                .as_ref()
                .is_some_and(|data| data.column(name).is_some());
            let binding = self
                .terms
                .formula
                .scope
                .outwards()
                .find_map(|scope| scope.get(name));
            let whole = self.rows + self.dropped.rows.len();
            in_data
                || binding.is_some_and(|binding| {
                    matches!(binding.known(), Some(value @ (Value::Vector(_) | Value::Surv(_))) if value.rows() >= whole)
                })
        };
        let mut names = expr.variables().into_iter();
        names.find(|name| new.column(name).is_none() && was_column(name))
    }
}

/// Whether a variable only groups the rows, so that a prediction can do without it.
fn is_optional(variable: &Variable) -> bool {
    let name = variable.expr.as_call().map(|(name, _)| name);
    matches!(variable.role, Role::Strata | Role::Cluster)
        || matches!(name, Some("frailty" | "frailty.gamma" | "frailty.gaussian"))
}

fn new_column(
    interp: &mut Interpreter,
    variable: &Variable,
    fitted: &Vector,
    scope: &Scope,
) -> Result<Vector> {
    if let Some((expr, scope)) = with_recipe(&variable.expr, fitted, scope) {
        return evaluate(interp, variable, &expr, &scope);
    }
    if let Some(summary) = summary_in(&variable.expr) {
        interp.notify(
            Notice::warning(format!(
                "`{summary}` in `{}` is computed afresh from `newdata`, not from the fitted data",
                variable.label
            ))
            .hint("work the number out first and use it in the formula, or make a column before fitting"),
        );
    }
    evaluate(interp, variable, &variable.expr, scope)
}

/// The call that repeats the fit's transformation, and a scope that holds its settled arguments.
fn with_recipe(expr: &Node, fitted: &Vector, scope: &Scope) -> Option<(Node, Scope)> {
    let (name, written) = expr.as_call()?;
    let ExprKind::Call { callee, .. } = &expr.kind else {
        return None;
    };
    let recipes = List::from_value(fitted.attribute(RECIPE)?)?;
    let settled = List::from_value(recipes.get(name)?)?;
    let is_subject = |arg: &&Arg| arg.name.as_deref().is_none_or(|name| name == "x");
    let mut args = vec![written.iter().find(is_subject)?.clone()];
    let scope = scope.child();
    for (parameter, value) in settled.entries() {
        // No column can be mistaken for a name that starts with a space.
        let hidden: Text = format!(" {parameter}").into();
        scope.set(&hidden, value.clone());
        args.push(Arg {
            name: Some(parameter),
            ..Arg::positional(Expr::node(ExprKind::Name(hidden), expr.span.clone()))
        });
    }
    let callee = Rc::clone(callee);
    Some((
        Expr::node(ExprKind::Call { callee, args }, expr.span.clone()),
        scope,
    ))
}

/// A call that summarises a bare column. `mean(lung$age)` is safe, as it names its table.
fn summary_in(expr: &Expr) -> Option<&str> {
    let reads_column = |args: &[Arg]| {
        let first = args.first().and_then(|arg| arg.value.as_ref());
        first.is_some_and(|first| !matches!(first.kind, ExprKind::Field { .. }))
    };
    match expr.as_call() {
        Some((name, args)) if SUMMARIES.contains(&name) && reads_column(args) => Some(name),
        _ => expr
            .children()
            .into_iter()
            .find_map(|child| summary_in(child)),
    }
}
