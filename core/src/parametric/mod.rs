//! Parametric lifetime distributions, and regression by maximum likelihood.
//!
//! A row adds ln f(t) to the log-likelihood for an event at t, ln S(t) if it is
//! right-censored, ln F(t) if left-censored and ln(S(l) − S(r)) for an interval.
//! Late entry at e subtracts ln S(e).
//!
//! ```
//! use atrisk_core::follow_up::FollowUp;
//! use atrisk_core::parametric::{Family, Model, Options};
//! use atrisk_core::progress::Unwatched;
//!
//! let follow_up = FollowUp::new(&[2.0, 3.0, 5.0], &[true, false, true])?;
//! let intercept: &[f64] = &[1.0; 3];
//! let model = Model::new(follow_up.into(), Family::Exponential, &[intercept])?;
//! let fit = model.fit(&Options::default(), &Unwatched)?;
//! // Two events in ten units of time.
//! assert!(((-fit.coefficients[0]).exp() - 0.2).abs() < 1e-12);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod error;
mod estimate;
mod family;
mod fit;
mod jet;
mod law;
mod lifetime;
mod likelihood;
mod model;
mod predict;
mod residuals;
mod response;
mod search;
mod standard;
mod start;
#[cfg(test)]
mod tests;

pub use error::ParametricError;
pub use estimate::Options;
pub use family::Family;
pub use fit::{Fit, Iteration};
pub use lifetime::{Lifetime, LifetimeError};
pub use model::Model;
pub use predict::{Prediction, Subjects, Target};
pub use residuals::Residual;
pub use response::{Observations, Tally};
