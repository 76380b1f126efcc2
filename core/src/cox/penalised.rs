//! Fits with smooth terms or a frailty: the strength of each penalty, and what it leaves free.

use std::ops::Range;

use super::frailty::{FrailtyFit, Profile};
use super::sample::Sample;
use super::{CoxError, CoxOptions, fitter};
use crate::newton::{self, Maximum, Symmetric, dot};
use crate::progress::Progress;

/// The range of ln λ that is searched.
const LOG_STRENGTHS: Range<f64> = -25.0..25.0;
const BISECTIONS: usize = 45;
/// The most refits spent on matching the degrees of freedom.
const MOST_ROUNDS: usize = 30;
const DF_TOLERANCE: f64 = 1e-7;

/// How strongly a smooth term is penalised.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Smoothness {
    /// λ itself.
    Strength(f64),
    /// The λ that leaves the term this many degrees of freedom.
    DegreesOfFreedom(f64),
}

/// A run of columns whose coefficients pay λ β′Pβ / 2.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Smooth {
    /// The columns.
    pub columns: Range<usize>,
    /// P, with a row for each of them.
    pub penalty: Symmetric,
    /// How λ is chosen.
    pub smoothness: Smoothness,
}

impl Smooth {
    /// The term whose columns begin at `first_column`.
    pub fn new(first_column: usize, penalty: Symmetric, smoothness: Smoothness) -> Self {
        Self {
            columns: first_column..first_column + penalty.size(),
            penalty,
            smoothness,
        }
    }
}

/// What the penalties did to a fit, whose variance is H⁻¹ with H = I + P.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PenalisedFit {
    /// λ for each smooth term.
    pub strengths: Vec<f64>,
    /// The total penalty at the estimate.
    pub penalty: f64,
    /// H⁻¹ I H⁻¹, the variance that takes the penalty for a device and not for a prior (Gray, 1992).
    pub sandwich_variance: Symmetric,
    /// The random effects, if there are any.
    pub frailty: Option<FrailtyFit>,
    variance: Symmetric,
    pub(super) standardised_penalty: Symmetric,
}

impl PenalisedFit {
    /// The effective degrees of freedom of a term's columns: the trace of V⁻¹V₂ over them, with
    /// V = H⁻¹ and V₂ the sandwich variance. Columns that the model does not have are left out.
    pub fn degrees_of_freedom(&self, columns: &[usize]) -> f64 {
        let columns: Vec<usize> = columns
            .iter()
            .copied()
            .filter(|&j| j < self.variance.size())
            .collect();
        term_df(&self.variance, &self.sandwich_variance, &columns)
    }
}

fn term_df(variance: &Symmetric, sandwich: &Symmetric, columns: &[usize]) -> f64 {
    dot(
        variance.select(columns).generalised_inverse().as_slice(),
        sandwich.select(columns).as_slice(),
    )
}

/// V − VPV, which is H⁻¹IH⁻¹ when V = (I + P)⁻¹.
fn sandwich_variance(variance: &Symmetric, penalty: &Symmetric) -> Symmetric {
    let mut sandwich = variance.clone();
    sandwich.add_scaled(&variance.sandwich(penalty), -1.0);
    sandwich
}

/// Maximises the penalised likelihood. Any log frailties are added to the sample's offset.
pub(super) fn maximise(
    sample: &mut Sample,
    start: &[f64],
    mut search: newton::Options,
    options: &CoxOptions<'_>,
    progress: &dyn Progress,
) -> Result<(Maximum, PenalisedFit), CoxError> {
    let initial = sample
        .sums(start, sample.ties, progress)?
        .evaluation(progress)?;
    let mut penalties = Penalties::new(sample, &options.smooths)?;
    let mut profile = options
        .frailty
        .map(|frailty| Profile::new(sample, frailty))
        .transpose()?;
    penalties.tune(&initial.information, progress)?;
    // Newton's steps are inexact with a frailty, so the likelihood settles before the estimate.
    search.polish = true;

    let (mut from, mut rounds) = (start.to_vec(), 0);
    let mut maximum = loop {
        search.penalty = Some(penalties.total());
        let maximum = match &mut profile {
            Some(profile) => profile.maximise(&from, &search, progress)?,
            None => fitter::maximise(sample, &from, &search, progress)?,
        };
        rounds += 1;
        if rounds == MOST_ROUNDS || penalties.miss(&maximum.information).is_none() {
            break maximum;
        }
        penalties.tune(&maximum.information, progress)?;
        from = maximum.estimate;
    };
    if let Some(smooth) = penalties.miss(&maximum.information) {
        return Err(CoxError::UnreachableDf { smooth });
    }

    let standardised_penalty = penalties.total();
    let (mut felt_penalty, mut penalty, mut frailty) =
        (standardised_penalty.clone(), maximum.penalty, None);
    if let Some(profile) = profile {
        let outcome = profile.finish(&maximum, progress)?;
        felt_penalty.add_scaled(&outcome.induced_penalty, 1.0);
        maximum.log_likelihood += outcome.penalty;
        penalty += outcome.penalty;
        sample.offset = Some(outcome.offset);
        frailty = Some(outcome.fit);
    }
    maximum.initial_log_likelihood = initial.log_likelihood;
    maximum.initial_score_statistic = initial
        .information
        .inverse_quadratic_form(&initial.score)
        .statistic;
    let scaling = sample.x.scaling();
    let fit = PenalisedFit {
        strengths: penalties.strengths,
        penalty,
        sandwich_variance: scaling
            .variance_to_original(&sandwich_variance(&maximum.variance, &felt_penalty)),
        frailty,
        variance: scaling.variance_to_original(&maximum.variance),
        standardised_penalty,
    };
    Ok((maximum, fit))
}

/// The smooth terms' penalties on the standardised coefficients.
struct Penalties<'a> {
    smooths: &'a [Smooth],
    scales: Vec<f64>,
    strengths: Vec<f64>,
}

impl<'a> Penalties<'a> {
    fn new(sample: &Sample, smooths: &'a [Smooth]) -> Result<Self, CoxError> {
        let strength = |smooth: &Smooth| {
            let fits = smooth.columns.end <= sample.x.width()
                && smooth.columns.len() == smooth.penalty.size();
            match smooth.smoothness {
                Smoothness::Strength(strength)
                    if fits && strength.is_finite() && strength >= 0.0 =>
                {
                    Ok(strength)
                }
                Smoothness::DegreesOfFreedom(df) if fits && df > 0.0 => Ok(1.0),
                _ => Err(CoxError::InvalidPenalty),
            }
        };
        let strengths = smooths.iter().map(strength).collect::<Result<_, _>>()?;
        Ok(Self {
            smooths,
            scales: sample.x.scaling().scales.clone(),
            strengths,
        })
    }

    fn total(&self) -> Symmetric {
        let mut total = Symmetric::zeros(self.scales.len());
        for (smooth, strength) in self.smooths.iter().zip(&self.strengths) {
            for (a, i) in smooth.columns.clone().enumerate() {
                for (b, j) in (smooth.columns.start..=i).enumerate() {
                    total.add(
                        i,
                        j,
                        strength * smooth.penalty.get(a, b) / (self.scales[i] * self.scales[j]),
                    );
                }
            }
        }
        total
    }

    /// Each term whose degrees of freedom are set, with its target.
    fn targets(&self) -> impl Iterator<Item = (usize, f64)> + use<'a> {
        self.smooths
            .iter()
            .enumerate()
            .filter_map(|(index, smooth)| match smooth.smoothness {
                Smoothness::DegreesOfFreedom(df) => Some((index, df)),
                Smoothness::Strength(_) => None,
            })
    }

    fn df(&self, smooth: usize, information: &Symmetric) -> f64 {
        let penalty = self.total();
        let mut curvature = penalty.clone();
        curvature.add_scaled(information, 1.0);
        let variance = curvature.generalised_inverse();
        let columns: Vec<usize> = self.smooths[smooth].columns.clone().collect();
        term_df(&variance, &sandwich_variance(&variance, &penalty), &columns)
    }

    /// The first term that is off its target.
    fn miss(&self, information: &Symmetric) -> Option<usize> {
        let off = |&(smooth, target): &(usize, f64)| {
            (self.df(smooth, information) - target).abs() > DF_TOLERANCE * target
        };
        self.targets().find(off).map(|(smooth, _)| smooth)
    }

    /// Sets each λ in turn to meet its target, as if the information did not depend on it.
    fn tune(&mut self, information: &Symmetric, progress: &dyn Progress) -> Result<(), CoxError> {
        for (smooth, target) in self.targets() {
            let Range {
                start: mut weak,
                end: mut strong,
            } = LOG_STRENGTHS;
            for _ in 0..BISECTIONS {
                progress.check()?;
                let middle = f64::midpoint(weak, strong);
                self.strengths[smooth] = middle.exp();
                if self.df(smooth, information) > target {
                    weak = middle
                } else {
                    strong = middle
                }
            }
        }
        Ok(())
    }
}
