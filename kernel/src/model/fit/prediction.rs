//! What every model's predictions share: the linear predictor, its error, and its split by term.

use super::Fit;
use crate::diag::{Notice, Result, quoted_listing};
use crate::eval::Call;
use crate::eval::subscript::select;
use crate::model::ModelFrame;
use crate::value::{
    Frame, List, Names, Numbers, Value, Vector, claim_room, ensure_room, names, paced,
};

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
        Ok(paced(&self.fitted_design()?.columns).map(mean).collect())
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
        claim_room(self.frame.rows(), size_of::<f64>());
        let mut totals = vec![0.0; self.frame.rows()];
        for &j in paced(chosen) {
            let centre = centres.get(j).unwrap_or(&0.0);
            for (total, x) in totals.iter_mut().zip(self.columns[j].iter()) {
                *total += (x - centre) * coefficients[j];
            }
        }
        totals
    }

    fn partial_errors(&self, fit: &Fit, chosen: &[usize], centres: &[f64]) -> Vec<f64> {
        self.partial_errors_at(fit, chosen, centres, 0..self.frame.rows())
    }

    /// The standard error of [`partial_predictor`](Self::partial_predictor) in some of the rows.
    pub fn partial_errors_at(
        &self,
        fit: &Fit,
        chosen: &[usize],
        centres: &[f64],
        rows: impl Iterator<Item = usize>,
    ) -> Vec<f64> {
        let variance = &fit.estimates.variance;
        // Most of a factor's columns are 0 in any one row, and are left out of the sum.
        let mut entries = Vec::new();
        let error = |row: usize| {
            let centred = |&j: &usize| (j, self.columns[j][row] - centres.get(j).unwrap_or(&0.0));
            entries.clear();
            entries.extend(chosen.iter().map(centred).filter(|(_, x)| *x != 0.0));
            let product = |&(i, x): &(usize, f64)| {
                let covariances = variance.row(i);
                x * entries
                    .iter()
                    .map(|&(j, y)| covariances[j] * y)
                    .sum::<f64>()
            };
            entries.iter().map(product).sum::<f64>().abs().sqrt()
        };
        claim_room(rows.size_hint().0, size_of::<f64>());
        paced(rows).map(error).collect()
    }

    /// One value for each row, named as R names it and padded under `na.exclude`.
    pub fn by_row(&self, values: Vec<f64>) -> Vector {
        self.frame.by_row(values)
    }

    /// What `predict` gives: the values, or a list of them and their errors.
    pub fn with_errors(&self, values: Vec<f64>, errors: Option<Vec<f64>>) -> Value {
        listed(self.by_row(values), errors.map(|se| self.by_row(se)))
    }

    /// What `predict(type = "terms")` gives: a column for each term that has coefficients, or for
    /// those in the call's `terms`, with their errors if it has `se.fit`.
    pub fn by_term(&self, call: &mut Call, fit: &Fit, centres: &[f64]) -> Result<Value> {
        let terms = fit.frame.terms.terms.iter().enumerate();
        let (labels, coefficients): (Vec<_>, Vec<_>) = terms
            .map(|(position, term)| (&*term.label, fit.coefficients_of(position)))
            .filter(|(_, coefficients)| !coefficients.is_empty())
            .unzip();
        let chosen = chosen_terms(call, &names(labels.iter().copied()))?;
        let (rows, with_errors) = (self.frame.rows(), call.optional("se.fit")? == Some(true));
        ensure_room(
            rows as f64 * chosen.len() as f64,
            if with_errors { 24 } else { 16 },
        )?;
        let matrix = |part: fn(&Self, &Fit, &[usize], &[f64]) -> Vec<f64>| {
            let values = chosen
                .iter()
                .flat_map(|&term| part(self, fit, &coefficients[term], centres));
            let matrix = Vector::matrix(Vector::from_iter(values), rows, chosen.len())
                .with_labels(0, self.frame.row_labels())
                .with_labels(1, names(chosen.iter().map(|&term| labels[term])));
            self.frame.pad(matrix)
        };
        let errors = with_errors.then(|| matrix(Self::partial_errors));
        Ok(listed(matrix(Self::partial_predictor), errors))
    }
}

impl ModelFrame {
    /// One value for each row, named as R names it and padded under `na.exclude`.
    pub fn by_row(&self, values: Vec<f64>) -> Vector {
        self.pad(Vector::from(values).with_names(self.row_labels()))
    }
}

/// Which of the terms with these `labels` the argument `terms` picks; all, if it is not given.
pub fn chosen_terms(call: &mut Call, labels: &Names) -> Result<Vec<usize>> {
    let Some(wanted) = call.optional::<Value>("terms")? else {
        return Ok((0..labels.len()).collect());
    };
    let positions = select(Some(&wanted), labels.len(), || Some(labels.clone()))?.positions;
    if positions.is_empty() || positions.iter().any(|position| *position >= labels.len()) {
        return Err(call
            .error("terms", "`terms` must choose among the model's terms")
            .hint(format!("they are {}", quoted_listing(labels.iter()))));
    }
    Ok(positions)
}

fn listed(values: Vector, errors: Option<Vector>) -> Value {
    match errors {
        Some(errors) => List::named([("fit", values.into()), ("se.fit", errors.into())]).into(),
        None => values.into(),
    }
}
