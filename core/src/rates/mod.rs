//! Events and person-time on one or more time scales.
//!
//! [`Breaks`] cut follow-up into bands. [`person_years`] adds up the pieces on several
//! scales at once, and [`poisson_interval`] and [`Rate`] turn the totals into rates.

mod error;
mod person_years;
mod poisson;
mod split;
#[cfg(test)]
mod tests;

pub use error::RatesError;
pub use person_years::{Classifier, Exposure, PersonYears, person_years};
pub use poisson::{CountInterval, PoissonMethod, Rate, poisson_interval};
pub use split::{Breaks, Piece, Split};
