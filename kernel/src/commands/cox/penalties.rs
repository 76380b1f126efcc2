//! The penalised terms of one model: what the core is asked for, and each term's tests.

use atrisk_core::cox::{CoxError, CoxFit, Frailty, Smooth, Smoothness};
use atrisk_core::newton::Symmetric;
use atrisk_core::spline::PSpline;

use super::grouping::Codes;
use super::penalised_terms::{PENALTY, Request};
use crate::diag::{Error, Result};
use crate::model::fit::{Estimates, Fit};
use crate::model::{Coding, ModelFrame};
use crate::value::{NA, Value};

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
    spacing: f64,
}

#[derive(Debug)]
pub(super) struct FrailtyTerm {
    pub term: usize,
    pub groups: Codes,
    pub variance: Option<f64>,
    sparse: Option<bool>,
}

/// A line of the table of tests. The first three numbers are `NA` for a test of several coefficients.
pub(super) struct TermTest {
    pub label: String,
    pub term: usize,
    pub estimate: f64,
    pub error: f64,
    pub sandwich_error: f64,
    pub statistic: f64,
    pub df: f64,
}

impl Penalties {
    /// Reads the requests off the frame's columns, which become ordinary ones.
    pub fn take_from(frame: &mut ModelFrame) -> Result<Self> {
        let mut penalties = Self::default();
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
                } => penalties.splines.push(SplineTerm {
                    term,
                    smoothness,
                    spacing,
                }),
                Request::Frailty { .. } if penalties.has_frailty() => {
                    return Err(refuse("is a second frailty, and a model can have only one"));
                }
                Request::Frailty { variance, sparse } => {
                    let groups = Codes::of(column, &variable.label)?;
                    if groups.count < 2 {
                        return Err(refuse("has only one group")
                            .hint("a frailty describes how groups differ"));
                    }
                    if sparse == Some(false) && groups.count > MOST_DENSE_GROUPS {
                        return Err(refuse(&format!("has over {MOST_DENSE_GROUPS} groups"))
                            .hint("leave `sparse` out"));
                    }
                    penalties.frailty = Some(FrailtyTerm {
                        term,
                        groups,
                        variance,
                        sparse,
                    });
                }
            }
        }
        Ok(penalties)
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

    /// A line for each ordinary coefficient, two for a spline and one for a frailty.
    pub fn tests(&self, fit: &Fit, core: &CoxFit, term_df: &[(usize, f64)]) -> Vec<TermTest> {
        let Some(penalised) = &core.penalised else {
            return Vec::new();
        };
        let mut tests = Vec::new();
        for &(term, df) in term_df {
            let (label, columns) = (
                &fit.frame.terms.terms[term].label,
                fit.coefficients_of(term),
            );
            let (variance, sandwich) = (
                core.variance.select(&columns),
                penalised.sandwich_variance.select(&columns),
            );
            let coefficients: Vec<f64> = columns
                .iter()
                .map(|&column| core.coefficients[column])
                .collect();
            let contrast = |label: String, weights: &[f64]| {
                let estimate: f64 = weights
                    .iter()
                    .zip(&coefficients)
                    .map(|(weight, value)| weight * value)
                    .sum();
                let error = variance.quadratic_form(weights).sqrt();
                let sandwich_error = sandwich.quadratic_form(weights).sqrt();
                TermTest {
                    label,
                    term,
                    estimate,
                    error,
                    sandwich_error,
                    statistic: (estimate / error).powi(2),
                    df: 1.0,
                }
            };
            let joint = |label: String, statistic: f64, df: f64| TermTest {
                label,
                term,
                estimate: NA,
                error: NA,
                sandwich_error: NA,
                statistic,
                df,
            };

            if let Some(spline) = self.splines.iter().find(|spline| spline.term == term) {
                let linear = contrast(
                    format!("{label}, linear"),
                    &slope_weights(&variance, spline.spacing),
                );
                let rest =
                    variance.inverse_quadratic_form(&coefficients).statistic - linear.statistic;
                tests.extend([linear, joint(format!("{label}, nonlinear"), rest, df - 1.0)]);
            } else if let Some(frailty) = penalised.frailty.as_ref().filter(|_| columns.is_empty())
            {
                tests.push(joint(label.clone(), frailty.wald_statistic, df));
            } else {
                let unit = Symmetric::identity(columns.len());
                let name = |own: usize| fit.estimates.parameters[columns[own]].name.clone();
                tests.extend((0..columns.len()).map(|own| contrast(name(own), unit.row(own))));
            }
        }
        tests
    }
}

/// The weights that give the generalised least-squares slope of a spline's coefficients on the
/// centres of its B-splines.
fn slope_weights(variance: &Symmetric, spacing: f64) -> Vec<f64> {
    let of_level = variance.solve(&vec![1.0; variance.size()]);
    let mean = of_level
        .iter()
        .zip(0..)
        .map(|(weight, j)| weight * f64::from(j))
        .sum::<f64>()
        / of_level.iter().sum::<f64>();
    let centres: Vec<f64> = (0..variance.size())
        .map(|j| spacing * (j as f64 - mean))
        .collect();
    let spread = variance.inverse_quadratic_form(&centres).statistic;
    variance
        .solve(&centres)
        .into_iter()
        .map(|weight| weight / spread)
        .collect()
}
