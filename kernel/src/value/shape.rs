//! The dimensions of matrices and tables.

use super::{Names, Vector};

/// The extent of a matrix or table, whose elements run down the columns.
#[derive(Clone, Debug, PartialEq)]
pub struct Shape {
    pub dims: Vec<usize>,
    /// R's `dimnames`: one entry for each dimension.
    pub labels: Vec<Option<Names>>,
    /// What each dimension is called, if anything.
    pub titles: Option<Names>,
}

impl Shape {
    pub fn new(dims: Vec<usize>) -> Self {
        Self {
            labels: vec![None; dims.len()],
            dims,
            titles: None,
        }
    }

    pub fn labels_of(&self, dimension: usize) -> Option<&Names> {
        self.labels.get(dimension)?.as_ref()
    }
}

impl Vector {
    /// The shape, or for a plain vector that of its one dimension.
    pub fn extent(&self) -> Shape {
        self.shape().cloned().unwrap_or_else(|| Shape {
            labels: vec![self.names().cloned()],
            ..Shape::new(vec![self.len()])
        })
    }

    /// Rows and columns, if this is a matrix.
    pub fn matrix_size(&self) -> Option<(usize, usize)> {
        match self.shape()?.dims[..] {
            [rows, columns] => Some((rows, columns)),
            _ => None,
        }
    }

    /// The labels of a matrix's rows (dimension 0) or columns (1).
    pub fn labels(&self, dimension: usize) -> Option<&Names> {
        self.shape()?.labels_of(dimension)
    }

    /// A matrix's rows, or else the length.
    pub fn rows(&self) -> usize {
        self.matrix_size().map_or(self.len(), |(rows, _)| rows)
    }

    /// One column of a matrix, without names.
    pub fn column(&self, column: usize) -> Self {
        let rows = self.rows();
        self.data().take(column * rows..(column + 1) * rows).into()
    }
}
