//! Cox's proportional hazards model, h(t | x) = h₀(t) exp(xβ).
//!
//! One fitter serves ties, strata, late entry, weights, offsets, clusters and penalties. After one
//! sort, each Newton step takes time linear in the rows.
//!
//! ```
//! use atrisk_core::cox::{self, CoxOptions, Ties};
//! use atrisk_core::follow_up::FollowUp;
//! use atrisk_core::progress::Unwatched;
//!
//! let time = [1.0, 1.0, 6.0, 6.0, 8.0, 9.0];
//! let event = [true, false, true, true, false, true];
//! let treated = [1.0, 1.0, 1.0, 0.0, 0.0, 0.0];
//! let mut options = CoxOptions::default();
//! options.ties = Ties::Breslow;
//!
//! let fit = cox::fit(&FollowUp::new(&time, &event)?, &[&treated], &options, &Unwatched)?;
//! let hazard_ratio = fit.coefficients[0].exp();
//! assert!((hazard_ratio - (3.0 + 33.0_f64.sqrt()) / 2.0).abs() < 1e-8);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod baseline;
mod case_cohort;
mod centring;
mod changes;
mod concordance;
mod error;
mod exact;
mod expansion;
mod fitter;
mod frailty;
mod likelihood;
mod monotone;
mod penalised;
mod proportionality;
mod range_sums;
mod residuals;
mod sample;
mod sums;
#[cfg(test)]
mod tests;
mod ties;
mod time_scale;
mod timeline;
mod trend;
mod working;

pub use baseline::{Baseline, BaselineOptions, Expected, Exposure};
pub use case_cohort::{CaseCohortFit, CaseCohortMethod, Sampling, case_cohort};
pub use concordance::{Concordance, ConcordanceOptions, ConcordanceParts, TimeWeight, concordance};
pub use error::CoxError;
pub use expansion::{Expansion, RiskSetRows};
pub use fitter::fit;
pub use frailty::{Frailty, FrailtyDistribution, FrailtyFit};
pub use penalised::{PenalisedFit, Smooth, Smoothness};
pub use proportionality::Proportionality;
pub use residuals::{Schoenfeld, deviance_residual};
pub use ties::Ties;
pub use time_scale::TimeTransform;
pub use trend::Trend;
pub use working::{Factor, RiskScore};

use crate::follow_up::Groups;
use crate::newton::{Iteration, Symmetric};

/// Everything about a model but its follow-up and covariates.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CoxOptions<'a> {
    /// The treatment of events at one time.
    pub ties: Ties,
    /// Each stratum has its own baseline hazard.
    pub strata: Option<Groups<'a>>,
    /// A known part of each row's linear predictor.
    pub offset: Option<&'a [f64]>,
    /// Rows of one cluster may be correlated. This makes the variance robust.
    pub clusters: Option<Groups<'a>>,
    /// Whether to use the sandwich variance even without clusters.
    pub robust: bool,
    /// The coefficients to start from, and to test against; zeros by default.
    pub start: Option<&'a [f64]>,
    /// The most Newton steps. With 0 the model is evaluated at `start`.
    pub max_iterations: usize,
    /// The relative change in the log partial likelihood at which to stop.
    pub tolerance: f64,
    /// Runs of columns whose coefficients are penalised.
    pub smooths: Vec<Smooth>,
    /// A random effect shared within groups.
    pub frailty: Option<Frailty<'a>>,
}

impl Default for CoxOptions<'_> {
    fn default() -> Self {
        Self {
            ties: Ties::default(),
            strata: None,
            offset: None,
            clusters: None,
            robust: false,
            start: None,
            max_iterations: 20,
            tolerance: 1e-9,
            smooths: Vec::new(),
            frailty: None,
        }
    }
}

/// A fitted Cox model. It keeps its sorted data, from which its methods give residuals,
/// predictions and diagnostics.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CoxFit {
    /// The log hazard ratios. An aliased one is 0.
    pub coefficients: Vec<f64>,
    /// Their variance: the sandwich if one was asked for, and otherwise the inverse information.
    pub variance: Symmetric,
    /// The inverse information, when `variance` is the sandwich.
    pub naive_variance: Option<Symmetric>,
    /// Marks columns that the risk sets cannot tell from earlier columns or from a constant.
    pub aliased: Vec<bool>,
    /// The direction in which the coefficients run to infinity; 0 for each finite one.
    pub drift: Vec<f64>,
    /// The log partial likelihood at the starting values.
    pub initial_log_likelihood: f64,
    /// The log partial likelihood at the estimate, without any penalty.
    pub log_likelihood: f64,
    /// U′I⁻¹U at the starting values.
    pub score_statistic: f64,
    /// The score statistic with the clusters' own variance, when `variance` is the sandwich.
    pub robust_score_statistic: Option<f64>,
    /// (β − start)′ V⁻¹ (β − start).
    pub wald_statistic: f64,
    /// The agreement of the linear predictor with the order of events.
    pub concordance: Concordance,
    /// The covariates at which the linear predictor is 0: each column's mean, or 0 for a column
    /// that holds only −1, 0 and 1. As in R, it is weighted unless there is late entry or a penalty.
    pub reference: Vec<f64>,
    /// The start, then the point after each Newton step, in the covariates' own units.
    pub history: Vec<Iteration>,
    /// Whether the log partial likelihood stopped rising.
    pub converged: bool,
    /// What the penalties did, if there are any.
    pub penalised: Option<PenalisedFit>,
    sample: sample::Sample,
    /// The coefficients of the standardised columns.
    beta: Vec<f64>,
}

impl CoxFit {
    /// The treatment of ties that was used.
    pub fn ties(&self) -> Ties {
        self.sample.ties
    }

    /// The inverse information, whether or not [`CoxFit::variance`] is the sandwich.
    pub fn model_variance(&self) -> &Symmetric {
        self.naive_variance.as_ref().unwrap_or(&self.variance)
    }

    /// The number of rows that end in an event.
    pub fn event_count(&self) -> usize {
        self.sample.timeline.event_count()
    }

    /// (x − c)β, where c is the centre of the standardised columns.
    fn standardised_predictor(&self, covariates: &[f64]) -> f64 {
        let centred = covariates
            .iter()
            .zip(&self.sample.x.scaling().centres)
            .map(|(x, c)| x - c);
        centred
            .zip(&self.coefficients)
            .map(|(x, beta)| x * beta)
            .sum()
    }
}
