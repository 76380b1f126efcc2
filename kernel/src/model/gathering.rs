//! Makes a model frame from a call: evaluates the variables, then chooses the rows.

use std::rc::Rc;

use super::{Dropped, ModelFrame, Role, Terms, Variable};
use crate::diag::{Error, Notice, Result, count_of};
use crate::eval::subscript::select;
use crate::eval::{Call, Interpreter};
use crate::syntax::{BinaryOp, ExprKind, Node};
use crate::value::{Argument, Formula, Frame, FromValue, Kind, Scope, Text, Value, Vector};

/// One evaluated expression, with what a message needs to name it.
struct Evaluated {
    label: String,
    expr: Option<Node>,
    value: Value,
}

impl ModelFrame {
    /// Reads `formula`, `data`, `subset` and `na.action` from the call, and also each of
    /// `extras` (such as "weights"), which are looked up in the data and lose the same rows.
    pub fn from_call(call: &mut Call, extras: &[&'static str]) -> Result<Self> {
        let formula = formula_argument(call)?;
        Self::with_formula(call, &formula, extras)
    }

    /// As [`from_call`](Self::from_call), for a formula that the command has at hand.
    pub fn with_formula(
        call: &mut Call,
        formula: &Rc<Formula>,
        extras: &[&'static str],
    ) -> Result<Self> {
        let data = call.optional::<Frame>("data")?;
        let data_name = call.variable_name("data");
        if data.as_ref().is_some_and(|data| data.rows() == 0) {
            return Err(call
                .error("data", "the data has no rows")
                .hint("if it came from subset() or filter(), check the condition"));
        }
        let terms = Rc::new(Terms::new(formula, data.as_ref())?);
        warn_of_powers(call, &formula.right);
        let scope = match &data {
            Some(data) => formula.scope.with_table(data, data_name.clone()),
            None => formula.scope.child(),
        };

        let mut all = Vec::new();
        if let Some(left) = &formula.left {
            let value = call.interp.eval(left, &scope)?.plain();
            all.push(Evaluated::of(left, value));
        }
        for variable in &terms.variables {
            let value = evaluate(call.interp, variable, &variable.expr, &scope)?;
            all.push(Evaluated::of(&variable.expr, value.into()));
        }
        let mut extra_names = Vec::new();
        for &name in extras {
            let value = in_data(call, name, data.as_ref())?;
            if !value.is_null() {
                let value = call.convert::<Vector>(name, &value)?.into();
                let (label, expr) = (name.to_owned(), call.expr(name));
                all.push(Evaluated { label, expr, value });
                extra_names.push(name);
            }
        }

        let length = common_length(&all, data.as_ref())?;
        let chosen = chosen_rows(call, data.as_ref(), length)?;
        let mut frame = Self {
            terms,
            response: None,
            columns: Vec::new(),
            extras: Vec::new(),
            data,
            data_name,
            dropped: Dropped::default(),
            pads: false,
            rows: length,
            kept: None,
        };
        if let Some(chosen) = chosen {
            frame.keep(&mut all, chosen);
        }
        frame.drop_missing(&mut all);
        frame.apply_na_action(call)?;
        if frame.rows == 0 {
            let error = Error::new("there are no rows to analyse");
            return Err(error.hints(frame.dropped.sentence()));
        }

        let mut values = all.into_iter().map(|evaluated| evaluated.value);
        frame.response = formula.left.as_ref().and_then(|_| values.next());
        let mut vectors = values.filter_map(|value| Vector::from_value(&value));
        frame.columns = vectors.by_ref().take(frame.terms.variables.len()).collect();
        frame.extras = extra_names.into_iter().zip(vectors).collect();
        Ok(frame)
    }

    fn keep(&mut self, all: &mut [Evaluated], rows: Vec<usize>) {
        for evaluated in all {
            evaluated.value = evaluated.value.take_rows(&rows);
        }
        self.rows = rows.len();
        self.kept = Some(Rc::new(
            rows.iter().map(|&row| self.source_row(row)).collect(),
        ));
    }

    fn drop_missing(&mut self, all: &mut [Evaluated]) {
        let mut dropped = Dropped::default();
        let mut incomplete = Vec::new();
        for evaluated in all.iter() {
            let complete = match &evaluated.value {
                Value::Vector(vector) => !vector.data().any_missing(),
                Value::Surv(surv) => !surv.any_missing(),
                _ => false,
            };
            let missing = if complete {
                Vec::new()
            } else {
                evaluated.value.missing_rows()
            };
            if missing.contains(&true) {
                let (expr, data) = (evaluated.expr.as_deref(), self.data.as_ref());
                // `Surv` marks a row with no time at risk as missing.
                let label = match &evaluated.value {
                    Value::Surv(surv) if surv.entry.is_some() => {
                        format!("{} (or an exit equal to its entry)", evaluated.label)
                    }
                    _ => evaluated.label.clone(),
                };
                dropped.blame(&label, expr, &missing, data, |row| self.source_row(row));
                incomplete.resize(self.rows, false);
                for (row, here) in incomplete.iter_mut().zip(missing) {
                    *row |= here;
                }
            }
        }
        if !incomplete.is_empty() {
            let (lost, kept): (Vec<_>, _) = (0..self.rows).partition(|&row| incomplete[row]);
            self.dropped = Dropped {
                sources: lost.iter().map(|&row| self.source_row(row)).collect(),
                rows: lost,
                ..dropped
            };
            self.keep(all, kept);
        }
    }

    fn apply_na_action(&mut self, call: &mut Call) -> Result<()> {
        let Some(argument) = call.argument("na.action") else {
            return Ok(());
        };
        let word = argument
            .expr()
            .map(|expr| expr.span.text().trim_matches(['"', '\'']));
        match (word, self.dropped.sentence()) {
            (Some("na.omit"), _) | (Some("na.fail"), None) => {}
            (Some("na.exclude"), _) => self.pads = true,
            (Some("na.fail"), sentence) => {
                return Err(call
                    .error("na.action", "the data has missing values")
                    .hints(sentence));
            }
            _ => {
                return Err(call.error(
                    "na.action",
                    "`na.action` must be na.omit, na.exclude or na.fail",
                ));
            }
        }
        Ok(())
    }
}

impl Evaluated {
    fn of(expr: &Node, value: Value) -> Self {
        Self {
            label: expr.label(),
            expr: Some(Rc::clone(expr)),
            value,
        }
    }
}

/// The `formula` argument, which may also be given as text.
fn formula_argument(call: &mut Call) -> Result<Rc<Formula>> {
    let value = call.value("formula")?;
    if let Some(text) = Text::from_value(&value) {
        let converted = call.command("as.formula", vec![Argument::positional(text)])?;
        return call.convert("formula", &converted);
    }
    call.convert("formula", &value)
        .map_err(|error| match value {
            Value::Surv(_) => error.hint("add ~ 1 after it for a single group, or ~ and the terms"),
            Value::Frame(_) => error.hint("the formula comes first, then data = ..."),
            _ => error,
        })
}

/// The value of a variable, from `expr`: its own, or one adapted for new data.
pub(super) fn evaluate(
    interp: &mut Interpreter,
    variable: &Variable,
    expr: &Node,
    scope: &Scope,
) -> Result<Vector> {
    let inner = match (variable.role, expr.as_call()) {
        (Role::Covariate | Role::Strata, _) => Some(expr),
        (_, Some((_, [only]))) => only.value.as_ref(),
        _ => None,
    };
    let inner = inner.ok_or_else(|| {
        Error::new(format!(
            "`{}` must have exactly one argument",
            variable.label
        ))
        .at(&expr.span)
    })?;
    match interp.eval(inner, scope)?.plain() {
        Value::Vector(vector) => Ok(vector),
        Value::Function(_)
            if let (Some(name), Some((table, label))) = (inner.as_name(), scope.table()) =>
        {
            Err(table.no_column(name, label.as_deref()).at(&inner.span))
        }
        other => {
            let message = format!(
                "`{}` is {}, so it cannot be a term",
                variable.label,
                other.describe()
            );
            Err(Error::new(message).at(&expr.span).hint(match other {
                Value::Surv(_) => "the response goes on the left of ~",
                _ => "a term is a column, or a function of columns; is `data =` missing?",
            }))
        }
    }
}

fn in_data(call: &mut Call, name: &str, data: Option<&Frame>) -> Result<Value> {
    match (call.argument(name), data) {
        (Some(argument), Some(data)) => call.within(&argument, data, "data"),
        (Some(argument), None) => call.interp.force(&argument),
        (None, _) => Ok(Value::Null),
    }
}

fn common_length(all: &[Evaluated], data: Option<&Frame>) -> Result<usize> {
    let Some(first) = all.first() else {
        return Ok(data.map_or(0, Frame::rows));
    };
    let length = first.value.rows();
    match all.iter().find(|other| other.value.rows() != length) {
        None => Ok(length),
        Some(other) => {
            let (here, there) = (
                count_of(other.value.rows(), "value"),
                count_of(length, "value"),
            );
            let error = Error::new(format!("`{}` has {here}, but `{}` has {there}", other.label, first.label))
                .hint("every part of a model needs one value for each row; do they come from the same table?");
            Err(match &other.expr {
                Some(expr) => error.at(&expr.span),
                None => error,
            })
        }
    }
}

fn chosen_rows(call: &mut Call, data: Option<&Frame>, length: usize) -> Result<Option<Vec<usize>>> {
    let subset = in_data(call, "subset", data)?;
    if subset.is_null() {
        return Ok(None);
    }
    let is_condition = subset
        .as_vector()
        .is_some_and(|vector| vector.kind() == Kind::Logical);
    if is_condition && ![1, length].contains(&subset.length()) {
        let given = count_of(subset.length(), "value");
        return Err(call.error(
            "subset",
            format!(
                "`subset` has {given}, but the data has {}",
                count_of(length, "row")
            ),
        ));
    }
    let mut rows = select(Some(&subset), length, || data.map(Frame::row_labels))?.positions;
    rows.retain(|&row| row < length);
    if rows.is_empty() {
        return Err(call.error("subset", "no row meets the condition in `subset`"));
    }
    Ok(Some(rows))
}

/// `age^2` crosses `age` with itself, which is `age`: seldom what a learner means.
fn warn_of_powers(call: &mut Call, expr: &Node) {
    match &expr.kind {
        ExprKind::Binary {
            op: BinaryOp::Power,
            left,
            ..
        } if left.as_name().is_some_and(|name| &**name != ".") => {
            call.notify(
                Notice::warning(format!("in a formula, `{expr}` means just `{left}`"))
                    .hint(format!("for the power, write I({expr})")),
            );
        }
        ExprKind::Binary { left, right, .. } => {
            warn_of_powers(call, left);
            warn_of_powers(call, right);
        }
        _ => {}
    }
}
