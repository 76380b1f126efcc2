//! A term's part of the linear predictor, along the variable that it is made from.

use crate::diag::{Error, Result};
use crate::eval::Interpreter;
use crate::model::fit::{Design, Fit};
use crate::syntax::{Expr, ExprKind};
use crate::value::{FromValue, Groups, Vector};

pub struct TermEffect {
    /// The variable's name: `age`, for the term `ns(age, 3)`.
    pub variable: String,
    pub term: String,
    /// The variable in each fitted row.
    pub by_row: Vector,
    /// The term's value in each fitted row.
    pub values_by_row: Vec<f64>,
    /// The variable's distinct values, in order, and the term's value and error at each.
    pub x: Vector,
    pub values: Vec<f64>,
    pub errors: Vec<f64>,
    pub is_infinite: bool,
}

/// The terms that have coefficients and involve just one variable.
pub fn main_effects(fit: &Fit) -> Vec<usize> {
    let terms = &fit.frame.terms.terms;
    let is_main =
        |term: &usize| terms[*term].variables.len() == 1 && !fit.coefficients_of(*term).is_empty();
    (0..terms.len()).filter(is_main).collect()
}

impl TermEffect {
    pub fn new(
        interp: &mut Interpreter,
        fit: &Fit,
        design: &Design,
        centres: &[f64],
        term: usize,
    ) -> Result<Self> {
        let (variable, by_row) = carrier(interp, fit, fit.frame.terms.terms[term].variables[0])?;
        let chosen = fit.coefficients_of(term);
        let values_by_row = design.partial_predictor(fit, &chosen, centres);
        let firsts = Groups::sorted(&[&by_row]).first_rows;
        Ok(Self {
            variable,
            term: fit.frame.terms.terms[term].label.clone(),
            x: by_row.take(&firsts).with_names(None),
            values: firsts.iter().map(|row| values_by_row[*row]).collect(),
            errors: design.partial_errors_at(fit, &chosen, centres, firsts.iter().copied()),
            is_infinite: chosen
                .iter()
                .any(|j| fit.estimates.parameters[*j].is_infinite()),
            by_row,
            values_by_row,
        })
    }
}

/// What to draw a variable against: its levels, the one column that it is made from, or itself.
fn carrier(interp: &mut Interpreter, fit: &Fit, position: usize) -> Result<(String, Vector)> {
    let frame = &fit.frame;
    let (variable, column) = (&frame.terms.variables[position], &frame.columns[position]);
    let mut sources = Vec::new();
    let rows: Vec<usize> = (0..frame.rows()).map(|row| frame.source_row(row)).collect();
    for name in variable.expr.variables() {
        let in_data = frame.data.as_ref().and_then(|data| data.column(&name));
        let value = match in_data {
            Some(column) => Some(column.clone()),
            None => {
                let expr = Expr::node(ExprKind::Name(name.clone()), variable.expr.span.clone());
                interp.eval(&expr, &frame.terms.formula.scope).ok()
            }
        };
        let vector = value.as_ref().and_then(Vector::from_value);
        let vector = vector.filter(|v| v.shape().is_none() && v.len() >= frame.rows());
        sources.extend(vector.map(|vector| (name.to_string(), vector.take(&rows))));
    }
    let only = sources.pop().filter(|_| sources.is_empty());
    match (fit.coding.levels(position), only) {
        (Some(_), only) => {
            let name = only.map_or(variable.label.clone(), |(name, _)| name);
            Ok((name, column.refactored()))
        }
        (None, Some(source)) if source.1.is_numeric() => Ok(source),
        (None, _) if column.len() == frame.rows() => Ok((variable.label.clone(), column.bare())),
        _ => Err(
            Error::new(format!("`{}` is not made from one column", variable.label))
                .hint("leave it out with `terms`"),
        ),
    }
}
