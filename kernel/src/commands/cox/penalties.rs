//! The penalised terms of one model: what the core is asked for.

use atrisk_core::cox::{CoxError, CoxFit, Frailty, FrailtyDistribution, Smooth, Smoothness};
use atrisk_core::newton::Symmetric;
use atrisk_core::spline::PSpline;

use super::grouping::Codes;
use super::penalised_terms::{PENALTY, Request};
use crate::diag::{Error, Result};
use crate::model::fit::Estimates;
use crate::model::{Coding, ModelFrame};
use crate::value::Value;

/// Beyond this many groups, a frailty that is not sparse takes too long.
const MOST_DENSE_GROUPS: usize = 500;

#[derive(Debug, Default)]
pub(super) struct Penalties {
    pub splines: Vec<SplineTerm>,
    pub frailty: Option<FrailtyTerm>,
}

#[derive(Debug)]
pub(super) struct SplineTerm {
    pub term: usize,
    smoothness: Smoothness,
    pub spacing: f64,
}

#[derive(Debug)]
pub(super) struct FrailtyTerm {
    pub term: usize,
    pub groups: Codes,
    pub distribution: FrailtyDistribution,
    pub variance: Option<f64>,
    sparse: Option<bool>,
}

impl Penalties {
    /// Reads the requests off the frame's columns, which become ordinary ones.
    pub fn take_from(&mut self, frame: &mut ModelFrame) -> Result<()> {
        for (position, variable) in frame.terms.variables.iter().enumerate() {
            let column = &mut frame.columns[position];
            let Some(request) = column
                .attribute(PENALTY)
                .and_then(Value::downcast::<Request>)
            else {
                continue;
            };
            *column = column.clone().with_attribute(PENALTY, Value::Null);
            let refuse = |reason: &str| {
                Error::new(format!("`{}` {reason}", variable.label)).at(&variable.expr.span)
            };
            let mut uses = frame
                .terms
                .terms
                .iter()
                .enumerate()
                .filter(|(_, term)| term.variables.contains(&position));
            let term = match (uses.next(), uses.next()) {
                (Some((term, alone)), None) if alone.variables.len() == 1 => term,
                _ => {
                    return Err(refuse(
                        "is penalised, so it cannot be part of an interaction",
                    ));
                }
            };
            match *request {
                Request::Spline {
                    smoothness,
                    spacing,
                } => self.splines.push(SplineTerm {
                    term,
                    smoothness,
                    spacing,
                }),
                Request::Frailty { .. } if self.has_frailty() => {
                    return Err(refuse("is a second frailty, and a model can have only one"));
                }
                Request::Frailty {
                    distribution,
                    variance,
                    sparse,
                } => {
                    let groups = Codes::of(column, &variable.label)?;
                    if groups.count < 2 {
                        return Err(refuse("has only one group")
                            .hint("a frailty describes how groups differ"));
                    }
                    if sparse == Some(false) && groups.count > MOST_DENSE_GROUPS {
                        return Err(refuse(&format!("has over {MOST_DENSE_GROUPS} groups"))
                            .hint("leave `sparse` out"));
                    }
                    self.frailty = Some(FrailtyTerm {
                        term,
                        groups,
                        distribution,
                        variance,
                        sparse,
                    });
                }
            }
        }
        Ok(())
    }

    pub fn is_empty(&self) -> bool {
        self.splines.is_empty() && !self.has_frailty()
    }

    pub fn has_frailty(&self) -> bool {
        self.frailty.is_some()
    }

    /// The terms that have no column in the design matrix.
    pub fn without_columns(&self) -> Vec<usize> {
        self.frailty.iter().map(|frailty| frailty.term).collect()
    }

    pub fn spline_terms(&self) -> Vec<usize> {
        self.splines.iter().map(|spline| spline.term).collect()
    }

    pub fn smooths(&self, coding: &Coding) -> Vec<Smooth> {
        let smooth = |spline: &SplineTerm| {
            let columns = coding.columns_of(spline.term);
            let (size, penalty) = (columns.len(), PSpline::penalty(columns.len()));
            let penalty = Symmetric::from_fn(size, |i, j| penalty[i * size + j]);
            Smooth::new(
                columns.first().copied().unwrap_or(0),
                penalty,
                spline.smoothness,
            )
        };
        self.splines.iter().map(smooth).collect()
    }

    pub fn frailty(&self) -> Result<Option<Frailty<'_>>> {
        let Some(term) = &self.frailty else {
            return Ok(None);
        };
        let mut frailty = Frailty::new(term.groups.groups()?);
        frailty.distribution = term.distribution;
        frailty.variance = term.variance;
        frailty.sparse = term.sparse.unwrap_or(frailty.sparse);
        Ok(Some(frailty))
    }

    pub fn explain(&self, error: &CoxError, frame: &ModelFrame) -> Option<Error> {
        let CoxError::UnreachableDf { smooth } = error else {
            return None;
        };
        let label = &frame.terms.terms[self.splines.get(*smooth)?.term].label;
        Some(
            Error::new(format!(
                "the data cannot give `{label}` that many degrees of freedom"
            ))
            .hint("lower `df`; a variable with few distinct values is better as a factor"),
        )
    }

    /// Gives a spline's coefficients R's names: `ps(age)3`, `ps(age)4` and so on.
    pub fn rename(&self, estimates: &mut Estimates, frame: &ModelFrame) {
        for spline in &self.splines {
            let variable = &frame.terms.variables[frame.terms.terms[spline.term].variables[0]];
            let first = variable
                .expr
                .as_call()
                .and_then(|(_, arguments)| arguments.first()?.value.as_ref());
            let subject = first.unwrap_or(&variable.expr);
            let own = estimates
                .parameters
                .iter_mut()
                .filter(|parameter| parameter.term == Some(spline.term));
            for (parameter, number) in own.zip(3..) {
                parameter.name = format!("ps({subject}){number}");
            }
        }
    }

    /// Each term's effective degrees of freedom, leaving out strata; empty without a penalty.
    pub fn term_df(&self, core: &CoxFit, coding: &Coding, frame: &ModelFrame) -> Vec<(usize, f64)> {
        let Some(penalised) = &core.penalised else {
            return Vec::new();
        };
        let df = |term: usize| match &penalised.frailty {
            Some(frailty) if self.without_columns().contains(&term) => frailty.degrees_of_freedom,
            _ => penalised.degrees_of_freedom(&coding.columns_of(term)),
        };
        let terms = frame.terms.terms.iter().enumerate();
        terms
            .filter(|(_, term)| !frame.terms.is_structural(term))
            .map(|(term, _)| (term, df(term)))
            .collect()
    }
}
