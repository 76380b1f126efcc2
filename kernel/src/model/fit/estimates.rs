//! A model's parameters, with their variance and Wald statistics.

use atrisk_core::distribution::Distribution;
use atrisk_core::newton::Symmetric;

use crate::model::Coding;
use crate::value::{NA, Names, Value, Vector, claim_room, names};

#[derive(Clone, Debug)]
pub struct Estimates {
    /// The coefficients, then any ancillary parameters.
    pub parameters: Vec<Parameter>,
    /// One row for each parameter, of zeros if it is aliased. The robust variance, if there is one.
    pub variance: Symmetric,
    /// The model-based variance, when `variance` is robust.
    pub naive_variance: Option<Symmetric>,
    /// The degrees of freedom of t statistics; `None` for z statistics.
    pub df_residual: Option<f64>,
    /// The number of iterations after which the search gave up, if it did.
    pub unconverged_after: Option<usize>,
}

#[derive(Clone, Debug)]
pub struct Parameter {
    pub name: String,
    /// `NA` if it is aliased; the last iterate if it is infinite.
    pub estimate: f64,
    /// Positive or negative if it runs to that infinity, and otherwise 0.
    pub drift: f64,
    /// The position of its term; `None` for the intercept and ancillary parameters.
    pub term: Option<usize>,
    /// Its position in the fit's [`Coding`], unless the model made the column itself.
    pub column: Option<usize>,
    /// Such as a log scale: it is in `vcov` but not in `coef`.
    pub ancillary: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Interval {
    pub lower: f64,
    pub upper: f64,
}

impl Parameter {
    /// A coefficient of a column that the model made itself for `term`.
    pub fn of_term(name: impl Into<String>, estimate: f64, term: usize) -> Self {
        Self {
            term: Some(term),
            ancillary: false,
            ..Self::ancillary(name, estimate)
        }
    }

    pub fn ancillary(name: impl Into<String>, estimate: f64) -> Self {
        Self {
            name: name.into(),
            estimate: if estimate.is_nan() { NA } else { estimate },
            drift: 0.0,
            term: None,
            column: None,
            ancillary: true,
        }
    }

    pub fn is_aliased(&self) -> bool {
        self.estimate.is_nan()
    }

    pub fn is_infinite(&self) -> bool {
        self.drift != 0.0 && !self.is_aliased()
    }

    pub fn is_intercept(&self) -> bool {
        self.term.is_none() && !self.ancillary
    }
}

impl Estimates {
    /// One parameter for each column of `coding`, from the first of `values` (NaN if aliased) and
    /// of `drift`. Push any further ones onto `parameters`, in the order of `variance`.
    pub fn new(coding: &Coding, values: &[f64], drift: &[f64], variance: Symmetric) -> Self {
        let columns = coding.columns.iter().zip(values).enumerate();
        let parameters = columns.map(|(index, (column, value))| Parameter {
            drift: drift.get(index).copied().unwrap_or(0.0),
            term: column.term,
            column: Some(index),
            ancillary: false,
            ..Parameter::ancillary(&column.name, *value)
        });
        Self {
            parameters: parameters.collect(),
            variance,
            naive_variance: None,
            df_residual: None,
            unconverged_after: None,
        }
    }

    /// The number of coefficients, which come before the ancillary parameters.
    pub fn width(&self) -> usize {
        self.parameters.iter().filter(|p| !p.ancillary).count()
    }

    /// The names of the parameters at `indices`.
    pub fn names(&self, indices: impl IntoIterator<Item = usize>) -> Names {
        names(indices.into_iter().map(|i| &*self.parameters[i].name))
    }

    /// What `coef` gives.
    pub fn coefficients(&self) -> Value {
        let values = self.parameters[..self.width()].iter().map(|p| p.estimate);
        match self.width() {
            0 => Value::Null,
            width => Vector::from_iter(values)
                .with_names(self.names(0..width))
                .into(),
        }
    }

    /// The coefficients to predict with: an aliased one counts as 0.
    pub fn usable(&self) -> Vec<f64> {
        let coefficients = self.parameters[..self.width()].iter();
        let value = |p: &Parameter| if p.is_aliased() { 0.0 } else { p.estimate };
        coefficients.map(value).collect()
    }

    pub fn std_error(&self, index: usize) -> f64 {
        self.variance.get(index, index).sqrt()
    }

    /// The estimate over its standard error.
    pub fn statistic(&self, index: usize) -> f64 {
        self.parameters[index].estimate / self.std_error(index)
    }

    /// The distribution of [`statistic`](Self::statistic) when the parameter is 0.
    pub fn reference(&self) -> Distribution {
        match self.df_residual {
            Some(df) => Distribution::StudentT { df },
            None => Distribution::STANDARD_NORMAL,
        }
    }

    pub fn p_value(&self, index: usize) -> f64 {
        match self.parameters[index].is_aliased() {
            true => NA,
            false => 2.0 * self.reference().sf(self.statistic(index).abs()),
        }
    }

    /// The Wald interval.
    pub fn interval(&self, index: usize, level: f64) -> Interval {
        self.interval_by(self.reference(), index, level)
    }

    /// The Wald interval with a normal quantile, even where a t quantile is due.
    pub fn normal_interval(&self, index: usize, level: f64) -> Interval {
        self.interval_by(Distribution::STANDARD_NORMAL, index, level)
    }

    fn interval_by(&self, reference: Distribution, index: usize, level: f64) -> Interval {
        let margin = reference.upper_quantile((1.0 - level) / 2.0) * self.std_error(index);
        let estimate = self.parameters[index].estimate;
        Interval {
            lower: estimate - margin,
            upper: estimate + margin,
        }
    }

    /// A matrix with a named row for each of `indices`, as in `summary(fit)$coefficients`.
    pub fn matrix<const N: usize>(
        &self,
        indices: &[usize],
        headings: [&str; N],
        row: impl Fn(usize) -> [f64; N],
    ) -> Vector {
        let rows: Vec<_> = indices.iter().map(|index| row(*index)).collect();
        let values = (0..N).flat_map(|column| rows.iter().map(move |row| row[column]));
        Vector::matrix(Vector::from_iter(values), rows.len(), N)
            .with_labels(0, self.names(indices.iter().copied()))
            .with_labels(1, names(headings))
    }

    /// The estimate, standard error, statistic and p-value of one parameter.
    pub fn wald_row(&self, index: usize) -> [f64; 4] {
        [
            self.parameters[index].estimate,
            self.std_error(index),
            self.statistic(index),
            self.p_value(index),
        ]
    }
}

/// A symmetric matrix as a value, with the same labels on rows and columns.
pub fn labelled_matrix(matrix: &Symmetric, labels: impl Into<Option<Names>>) -> Vector {
    let labels = labels.into();
    claim_room(matrix.as_slice().len(), size_of::<f64>());
    Vector::matrix(matrix.as_slice(), matrix.size(), matrix.size())
        .with_labels(0, labels.clone())
        .with_labels(1, labels)
}
