//! What every model's predictions share: the linear predictor, its error, and its split by term.

use super::Fit;
use crate::diag::{Notice, Result};
use crate::eval::Call;
use crate::model::ModelFrame;
use crate::value::{Frame, List, Numbers, Value, Vector, names};

/// Rows to predict for, with a column for each coefficient.
#[derive(Clone, Debug)]
pub struct Design {
    pub frame: ModelFrame,
    pub columns: Vec<Numbers>,
}

impl Fit {
    /// The rows of the call's `newdata`, or the fitted rows if there is none.
    pub fn design(&self, call: &mut Call) -> Result<Design> {
        let Some(new) = call.optional::<Frame>("newdata")? else {
            return self.fitted_design();
        };
        if self.estimates.parameters.iter().any(|p| p.is_infinite()) {
            call.notify(Notice::warning(
                "a coefficient is infinite, so predictions that involve it are only limits",
            ));
        }
        self.design_of(self.frame.on_new_data(call.interp, &new)?)
    }

    pub fn fitted_design(&self) -> Result<Design> {
        self.design_of(self.frame.clone())
    }

    pub fn design_of(&self, frame: ModelFrame) -> Result<Design> {
        let columns = self.model().columns(self, &frame)?;
        Ok(Design { frame, columns })
    }

    /// The positions of a term's coefficients.
    pub fn coefficients_of(&self, term: usize) -> Vec<usize> {
        let parameters = &self.estimates.parameters;
        let own = |index: &usize| parameters[*index].term == Some(term);
        (0..parameters.len()).filter(own).collect()
    }

    /// What each column is measured from in a term's prediction.
    pub fn term_centres(&self) -> Result<Vec<f64>> {
        if let Some(centres) = self.model().centres() {
            return Ok(centres);
        }
        if !self.frame.terms.intercept {
            return Ok(Vec::new());
        }
        let mean = |column: &Numbers| column.iter().sum::<f64>() / column.len() as f64;
        Ok(self.fitted_design()?.columns.iter().map(mean).collect())
    }
}

impl Design {
    /// (x − centres)′β for each row, without any offset. `centres` may be empty.
    pub fn linear_predictor(&self, fit: &Fit, centres: &[f64]) -> Vec<f64> {
        self.partial_predictor(fit, &self.all(), centres)
    }

    /// The standard error of [`linear_predictor`](Self::linear_predictor).
    pub fn errors(&self, fit: &Fit, centres: &[f64]) -> Vec<f64> {
        self.partial_errors(fit, &self.all(), centres)
    }

    fn all(&self) -> Vec<usize> {
        (0..self.columns.len()).collect()
    }

    /// The part of the linear predictor that comes from some of the coefficients.
    pub fn partial_predictor(&self, fit: &Fit, chosen: &[usize], centres: &[f64]) -> Vec<f64> {
        let coefficients = fit.estimates.usable();
        let mut totals = vec![0.0; self.frame.rows()];
        for &j in chosen {
            let centre = centres.get(j).unwrap_or(&0.0);
            for (total, x) in totals.iter_mut().zip(self.columns[j].iter()) {
                *total += (x - centre) * coefficients[j];
            }
        }
        totals
    }

    pub fn partial_errors(&self, fit: &Fit, chosen: &[usize], centres: &[f64]) -> Vec<f64> {
        let variance = fit.estimates.variance.select(chosen);
        let mut x = vec![0.0; chosen.len()];
        let error = |row: usize| {
            for (x, &j) in x.iter_mut().zip(chosen) {
                *x = self.columns[j][row] - centres.get(j).unwrap_or(&0.0);
            }
            variance.quadratic_form(&x).abs().sqrt()
        };
        (0..self.frame.rows()).map(error).collect()
    }

    /// One value for each row, named as R names it and padded under `na.exclude`.
    pub fn by_row(&self, values: Vec<f64>) -> Vector {
        self.frame.by_row(values)
    }

    /// What `predict` gives: the values, or a list of them and their errors.
    pub fn with_errors(&self, values: Vec<f64>, errors: Option<Vec<f64>>) -> Value {
        listed(self.by_row(values), errors.map(|se| self.by_row(se)))
    }

    /// What `predict(type = "terms")` gives: a column for each term that has coefficients.
    pub fn terms(&self, fit: &Fit, centres: &[f64], with_errors: bool) -> Value {
        let terms = fit.frame.terms.terms.iter().enumerate();
        let (labels, chosen): (Vec<_>, Vec<_>) = terms
            .map(|(position, term)| (&*term.label, fit.coefficients_of(position)))
            .filter(|(_, chosen)| !chosen.is_empty())
            .unzip();
        let matrix = |part: fn(&Self, &Fit, &[usize], &[f64]) -> Vec<f64>| {
            let values = chosen.iter().flat_map(|own| part(self, fit, own, centres));
            let matrix = Vector::matrix(Vector::from_iter(values), self.frame.rows(), labels.len())
                .with_labels(0, self.frame.row_labels())
                .with_labels(1, names(labels.iter().copied()));
            self.frame.pad(matrix)
        };
        let errors = with_errors.then(|| matrix(Self::partial_errors));
        listed(matrix(Self::partial_predictor), errors)
    }
}

impl ModelFrame {
    /// One value for each row, named as R names it and padded under `na.exclude`.
    pub fn by_row(&self, values: Vec<f64>) -> Vector {
        self.pad(Vector::from(values).with_names(self.row_labels()))
    }
}

fn listed(values: Vector, errors: Option<Vector>) -> Value {
    match errors {
        Some(errors) => List::named([("fit", values.into()), ("se.fit", errors.into())]).into(),
        None => values.into(),
    }
}
