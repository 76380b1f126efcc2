//! The model frame: a formula's variables, evaluated, for the rows that the model uses.

use std::rc::Rc;

use super::{Dropped, Role, Terms};
use crate::diag::{Error, Result, rows_phrase};
use crate::value::{Frame, Kind, NA, NOWHERE, Names, Numbers, Text, Value, Vector, names};

/// Nothing is copied unless rows are left out.
#[derive(Clone, Debug)]
pub struct ModelFrame {
    pub terms: Rc<Terms>,
    /// The left of the formula: a `Surv` or a vector.
    pub response: Option<Value>,
    /// One for each of `terms.variables`, as evaluated: numbers, text, a factor or a matrix.
    pub columns: Vec<Vector>,
    /// Arguments such as `weights` and `id` that were given, by parameter.
    pub extras: Vec<(&'static str, Vector)>,
    /// The whole `data` argument, and what the user calls it.
    pub data: Option<Frame>,
    pub data_name: Option<Text>,
    pub dropped: Dropped,
    /// Whether `na.exclude` asked for residuals to be padded; see [`pad`](Self::pad).
    pub pads: bool,
    pub(super) rows: usize,
    /// Each row's position in the data, unless all are there in order.
    pub(super) kept: Option<Rc<Vec<usize>>>,
}

impl ModelFrame {
    /// The given rows, which may repeat.
    pub fn take_rows(&self, rows: &[usize]) -> Self {
        let extra = |(name, vector): &(&'static str, Vector)| (*name, vector.take_rows(rows));
        Self {
            response: self
                .response
                .as_ref()
                .map(|response| response.take_rows(rows)),
            columns: self
                .columns
                .iter()
                .map(|column| column.take_rows(rows))
                .collect(),
            extras: self.extras.iter().map(extra).collect(),
            rows: rows.len(),
            kept: Some(Rc::new(
                rows.iter().map(|&row| self.source_row(row)).collect(),
            )),
            ..self.clone()
        }
    }

    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The position in the data, from 0, of a row of this frame.
    pub fn source_row(&self, row: usize) -> usize {
        self.kept
            .as_ref()
            .and_then(|kept| kept.get(row).copied())
            .unwrap_or(row)
    }

    /// "row 2" or "rows 2 and 7", counted in the user's data.
    pub fn rows_phrase(&self, rows: impl IntoIterator<Item = usize>) -> String {
        let sources: Vec<usize> = rows.into_iter().map(|row| self.source_row(row)).collect();
        rows_phrase(&sources)
    }

    /// The rows' names, which R puts on residuals and predictions.
    pub fn row_labels(&self) -> Names {
        self.labels_of((0..self.rows).map(|row| self.source_row(row)))
    }

    fn labels_of(&self, sources: impl Iterator<Item = usize>) -> Names {
        let known = self
            .data
            .as_ref()
            .map(Frame::row_labels)
            .unwrap_or_default();
        let label = |source: usize| {
            known
                .get(source)
                .cloned()
                .unwrap_or_else(|| (source + 1).to_string().into())
        };
        names(sources.map(label))
    }

    /// Whether two models use the very same rows of their data.
    pub fn same_rows(&self, other: &Self) -> bool {
        self.rows == other.rows
            && (0..self.rows).all(|row| self.source_row(row) == other.source_row(row))
    }

    /// Under `na.exclude`, puts `NA` back where rows were left out of a value with one row each.
    pub fn pad(&self, by_row: Vector) -> Vector {
        if !self.pads || by_row.rows() != self.rows {
            return by_row;
        }
        let mut present = 0..;
        let position = |row| match self.dropped.rows.binary_search(&row) {
            Ok(_) => NOWHERE,
            Err(_) => present.next().unwrap_or_default(),
        };
        let positions: Vec<usize> = (0..self.rows + self.dropped.rows.len())
            .map(position)
            .collect();
        let padded = by_row.take_rows(&positions);
        let mut lost = self.dropped.sources.iter().copied();
        let source = |&row: &usize| match row {
            NOWHERE => lost.next().unwrap_or_default(),
            _ => self.source_row(row),
        };
        let sources = positions.iter().map(source);
        match (by_row.labels(0), by_row.names()) {
            (Some(_), _) => padded.with_labels(0, self.labels_of(sources)),
            (None, Some(_)) => padded.with_names(self.labels_of(sources)),
            (None, None) => padded,
        }
    }

    pub fn extra(&self, name: &str) -> Option<&Vector> {
        let found = self.extras.iter().find(|(other, _)| *other == name);
        found.map(|(_, vector)| vector)
    }

    /// The columns of the variables that have this role.
    pub fn columns_with(&self, role: Role) -> Vec<&Vector> {
        let positions = self.terms.with_role(role).into_iter();
        positions.map(|position| &self.columns[position]).collect()
    }

    /// The `weights`, checked to be finite and not negative.
    pub fn weights(&self) -> Result<Option<Numbers>> {
        let Some(vector) = self.extra("weights") else {
            return Ok(None);
        };
        let weights = self.finite_numbers("weights", vector)?;
        if weights.iter().any(|&weight| weight < 0.0) {
            let rows = self.rows_phrase((0..self.rows).filter(|&row| weights[row] < 0.0));
            return Err(Error::new(format!("`weights` is negative in {rows}"))
                .hint("a weight says how many subjects a row stands for"));
        }
        Ok(Some(weights))
    }

    /// The sum of the formula's `offset()` terms and the `offset` argument, if there are any.
    pub fn offset(&self) -> Result<Option<Numbers>> {
        let written = self.terms.with_role(Role::Offset).into_iter();
        let written = written.map(|i| (&*self.terms.variables[i].label, &self.columns[i]));
        let mut total: Option<Numbers> = None;
        for (label, vector) in written.chain(self.extra("offset").map(|vector| ("offset", vector)))
        {
            let part = self.finite_numbers(label, vector).map_err(|error| {
                error.hint(
                    "the log of zero time or zero person-years is infinite: leave such rows out",
                )
            })?;
            total = Some(match total {
                Some(total) => total.iter().zip(part.iter()).map(|(a, b)| a + b).collect(),
                None => part,
            });
        }
        Ok(total)
    }

    /// A column as numbers, none of them infinite.
    pub fn finite_numbers(&self, label: &str, vector: &Vector) -> Result<Numbers> {
        if !vector.is_numeric() {
            return Err(Error::new(format!(
                "`{label}` must be numeric, but it is {}",
                vector.describe()
            )));
        }
        let numbers = vector.numbers();
        if vector.kind() == Kind::Double
            && numbers.iter().fold(false, |any, x| any | x.is_infinite())
        {
            let cells = (0..numbers.len()).filter(|&cell| numbers[cell].is_infinite());
            let rows = self.rows_phrase(cells.map(|cell| cell % self.rows));
            return Err(Error::new(format!("`{label}` is infinite in {rows}")));
        }
        Ok(numbers)
    }

    pub(super) fn blank_column(&self) -> Vector {
        vec![NA; self.rows].into()
    }
}
