//! Follow-up with the groups and time scales by which its person-years are tabulated.

use std::ops::Range;

use atrisk_core::follow_up::Groups;
use atrisk_core::progress::Progress;
use atrisk_core::rates::{Breaks, Classifier, Exposure, PersonYears, RatesError, person_years};

use crate::value::{Names, Numbers, Vector};

#[derive(Debug)]
pub(super) struct Cohort {
    pub entry: Option<Numbers>,
    pub exit: Numbers,
    pub events: Option<Numbers>,
    pub weights: Option<Numbers>,
    pub dimensions: Vec<Dimension>,
    /// Each row's position in the user's data.
    pub source_rows: Vec<usize>,
}

#[derive(Debug)]
pub(super) struct Dimension {
    /// The term as written, which names the dimension in fields.
    pub term: String,
    /// A shorter name, for headings and axes.
    pub title: String,
    pub labels: Names,
    pub membership: Membership,
}

#[derive(Debug)]
pub(super) enum Membership {
    /// `values` has the value that each level stands for.
    Fixed {
        codes: Vec<u32>,
        values: Vector,
    },
    Moving {
        origin: Numbers,
        breaks: Breaks,
    },
}

impl Cohort {
    pub fn tabulate(
        &self,
        rows: Range<usize>,
        progress: &dyn Progress,
    ) -> Result<PersonYears, RatesError> {
        let mut exposure = Exposure::new(&self.exit[rows.clone()]);
        exposure.entry = self.entry.as_ref().map(|entry| &entry[rows.clone()]);
        exposure.events = self.events.as_ref().map(|events| &events[rows.clone()]);
        exposure.weights = self.weights.as_ref().map(|weights| &weights[rows.clone()]);
        let mut classifiers = Vec::new();
        for dimension in &self.dimensions {
            classifiers.push(match &dimension.membership {
                Membership::Fixed { codes, .. } => {
                    Classifier::Fixed(Groups::new(&codes[rows.clone()], dimension.labels.len())?)
                }
                Membership::Moving { origin, breaks } => Classifier::Moving {
                    origin: &origin[rows.clone()],
                    breaks,
                },
            });
        }
        person_years(&exposure, &classifiers, progress)
    }

    /// A cell's level on one dimension.
    pub fn level_on(&self, dimension: usize, cell: usize) -> usize {
        let size = |dimension: &Dimension| dimension.labels.len();
        let stride: usize = self.dimensions[..dimension].iter().map(size).product();
        cell / stride % size(&self.dimensions[dimension])
    }

    /// The cell that comes at `place` when the first dimension varies slowest.
    pub fn cell_at(&self, mut place: usize) -> usize {
        self.dimensions.iter().rev().fold(0, |cell, dimension| {
            let size = dimension.labels.len();
            let level = place % size;
            place /= size;
            cell * size + level
        })
    }

    /// A cell's label on each dimension, without the padding that R gives to bands.
    pub fn labels_of(&self, cell: usize) -> Vec<String> {
        self.dimensions
            .iter()
            .enumerate()
            .map(|(index, dimension)| dimension.label(self.level_on(index, cell)))
            .collect()
    }
}

impl Dimension {
    pub fn label(&self, level: usize) -> String {
        self.labels[level]
            .split_whitespace()
            .collect::<Vec<_>>()
            .join(" ")
    }

    /// Some levels as a column. A group keeps its type, so a number stays a number in a model.
    pub fn column(&self, levels: Vec<usize>) -> Vector {
        match &self.membership {
            Membership::Fixed { values, .. } => values.take(&levels),
            Membership::Moving { .. } => Vector::factor(levels, self.labels.clone()),
        }
    }

    /// The ends of its bands, if it is a time scale that can be drawn to scale.
    pub fn finite_ends(&self) -> Option<&[f64]> {
        match &self.membership {
            Membership::Moving { breaks, .. } => {
                Some(breaks.points()).filter(|ends| ends.iter().all(|end| end.is_finite()))
            }
            Membership::Fixed { .. } => None,
        }
    }
}
