//! The columns that a model with random walks is fitted in, and the way back to the caller's.

use std::borrow::Cow;
use std::ops::Range;

use super::walk::Pattern;
use super::{GlmError, RandomWalk};
use crate::newton::Symmetric;
use crate::progress::Progress;

/// The model's columns, with each walk's indicators replaced by its patterns.
pub(super) struct Basis<'a> {
    columns: Vec<Cow<'a, [f64]>>,
    /// For each of `columns`, the caller's column, unless it belongs to a walk.
    sources: Vec<Option<usize>>,
    pub walks: Vec<Walk>,
}

pub(super) struct Walk {
    /// The caller's columns.
    pub effects: Range<usize>,
    /// The basis's columns.
    pub parameters: Range<usize>,
    pub patterns: Vec<Pattern>,
}

impl Walk {
    pub fn effects_from(&self, parameters: &[f64]) -> Vec<f64> {
        let mut effects = vec![0.0; self.effects.len()];
        for (pattern, amount) in self
            .patterns
            .iter()
            .zip(&parameters[self.parameters.clone()])
        {
            for (effect, part) in effects.iter_mut().zip(&pattern.effects) {
                *effect += amount * part;
            }
        }
        effects
    }
}

impl<'a> Basis<'a> {
    pub fn new(
        columns: &[&'a [f64]],
        rows: usize,
        walks: &[RandomWalk],
        progress: &dyn Progress,
    ) -> Result<Self, GlmError> {
        let mut basis = Self {
            columns: Vec::new(),
            sources: Vec::new(),
            walks: Vec::new(),
        };
        let mut next = 0;
        for walk in walks {
            let effects = walk.columns();
            let indicators = columns.get(effects.clone());
            let Some(indicators) = indicators.filter(|_| effects.start >= next) else {
                return Err(GlmError::WrongLength("columns of a random walk"));
            };
            basis.keep(columns, next..effects.start);
            next = effects.end;
            let mut effect_of = vec![0; rows];
            for (effect, indicator) in indicators.iter().enumerate() {
                progress.check()?;
                let rows = effect_of.iter_mut().zip(*indicator);
                for (slot, _) in rows.filter(|(_, value)| **value != 0.0) {
                    *slot = effect;
                }
            }
            let patterns = walk.patterns(progress)?;
            let first = basis.columns.len();
            for pattern in &patterns {
                progress.check()?;
                let values = effect_of.iter().map(|effect| pattern.effects[*effect]);
                basis.columns.push(values.collect());
                basis.sources.push(None);
            }
            basis.walks.push(Walk {
                effects,
                parameters: first..basis.columns.len(),
                patterns,
            });
        }
        basis.keep(columns, next..columns.len());
        Ok(basis)
    }

    fn keep(&mut self, columns: &[&'a [f64]], range: Range<usize>) {
        for column in range {
            self.columns.push(Cow::Borrowed(columns[column]));
            self.sources.push(Some(column));
        }
    }

    pub fn columns(&self) -> Vec<&[f64]> {
        self.columns.iter().map(AsRef::as_ref).collect()
    }

    /// The coefficients of the caller's columns.
    pub fn expand(&self, parameters: &[f64]) -> Vec<f64> {
        let mut coefficients = vec![0.0; parameters.len() + self.walks.len()];
        for (source, value) in self.sources.iter().zip(parameters) {
            if let Some(column) = source {
                coefficients[*column] = *value;
            }
        }
        for walk in &self.walks {
            coefficients[walk.effects.clone()].copy_from_slice(&walk.effects_from(parameters));
        }
        coefficients
    }

    pub fn expand_variance(&self, variance: Symmetric) -> Symmetric {
        match self.walks.is_empty() {
            true => variance,
            false => variance.transformed(|row| self.expand(row)),
        }
    }

    pub fn aliased_columns(&self, aliased: &[bool]) -> Vec<usize> {
        let sources = self.sources.iter().zip(aliased);
        let dropped = sources.filter(|(_, aliased)| **aliased);
        dropped.filter_map(|(source, _)| *source).collect()
    }
}
