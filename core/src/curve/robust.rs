//! The infinitesimal jackknife for a curve, in linear time.
//!
//! The variance of a sum over event times is Σ U², where U is a cluster's total of
//! weight × derivative with respect to that weight. At an event time every U moves by the
//! same multiple of the cluster's weight at risk, W. So Σ U², Σ UW and Σ W² can be carried
//! forward, and a cluster is visited only when one of its rows enters or leaves.

use super::{CurveOptions, Estimates, HazardEstimator, SurvivalEstimator};
use crate::progress::{Cancelled, Progress};
use crate::risk_set::{RiskSets, RiskTable, Stratum};

/// The derivatives of one time's term with respect to a row's weight.
#[derive(Clone, Copy, Default)]
struct Derivatives {
    at_risk: f64,
    /// What a row that fails has on top of `at_risk`.
    event: f64,
}

impl Derivatives {
    /// Of −log(1 − d/n).
    fn of_log_survival(at_risk: f64, events: f64) -> Self {
        let survivors = at_risk - events;
        if survivors <= 0.0 {
            return Self::default();
        }
        Self {
            at_risk: -events / (at_risk * survivors),
            event: 1.0 / survivors,
        }
    }

    /// Of Σₖ (d/m) / (n − kd/m) over k < m, which for m = 1 is d/n.
    fn of_hazard(at_risk: f64, events: f64, parts: usize) -> Self {
        let mut sum = Self::default();
        let each = events / parts as f64;
        for gone in (0..parts).map(|gone| gone as f64) {
            let left = at_risk - gone * each;
            sum.at_risk -= each / (left * left);
            sum.event += (1.0 / left + gone * each / (left * left)) / parts as f64;
        }
        sum
    }
}

#[derive(Clone, Copy, Default)]
struct Cluster {
    /// U, as it was when `drift` was last copied.
    influence: f64,
    drift: f64,
    weight: f64,
}

#[derive(Default)]
struct Jackknife {
    clusters: Vec<Cluster>,
    /// How far U has moved for each unit of weight that was always at risk.
    drift: f64,
    influence_squares: f64,
    cross_products: f64,
    weight_squares: f64,
}

impl Jackknife {
    fn change(&mut self, cluster: usize, influence: f64, weight: f64) {
        let old = self.clusters[cluster];
        let before = old.influence + old.weight * (self.drift - old.drift);
        let new = Cluster {
            influence: before + influence,
            drift: self.drift,
            weight: old.weight + weight,
        };
        self.influence_squares += influence * (before + new.influence);
        self.cross_products += new.influence * new.weight - before * old.weight;
        self.weight_squares += weight * (old.weight + new.weight);
        self.clusters[cluster] = new;
    }

    fn move_all(&mut self, step: f64) {
        self.influence_squares += step * (2.0 * self.cross_products + step * self.weight_squares);
        self.cross_products += step * self.weight_squares;
        self.drift += step;
    }
}

/// The rows of one stratum, with their clusters numbered from 0.
struct ClusteredRows<'a> {
    stratum: &'a Stratum<'a>,
    table: &'a RiskTable,
    weights: Option<&'a [f64]>,
    clusters: Vec<u32>,
}

impl ClusteredRows<'_> {
    /// The standard error, at each time, of the sum of terms with these derivatives.
    fn errors(
        &self,
        derivatives: impl Fn(f64, f64, usize) -> Derivatives,
        progress: &dyn Progress,
    ) -> Result<Vec<f64>, Cancelled> {
        let positions = self.stratum.positions();
        let cluster = |position: usize| self.clusters[position - positions.start] as usize;
        let weight = |position: usize| self.weights.map_or(1.0, |weights| weights[position]);
        let mut sums = Jackknife {
            clusters: vec![Cluster::default(); positions.len()],
            ..Jackknife::default()
        };
        if self.stratum.entry_order().is_empty() {
            (positions.clone()).for_each(|row| sums.change(cluster(row), 0.0, weight(row)));
        }
        let mut errors = Vec::with_capacity(self.table.time.len());
        for (line, tie) in self.stratum.ties().enumerate() {
            if line % (1 << 14) == 0 {
                progress.check()?;
            }
            for row in tie.entered.iter().map(|&row| row as usize) {
                sums.change(cluster(row), 0.0, weight(row));
            }
            let mut slope = Derivatives::default();
            if self.table.events[line] > 0.0 {
                let (at_risk, events) = (self.table.at_risk[line], self.table.events[line]);
                slope = derivatives(at_risk, events, tie.events.len());
                sums.move_all(slope.at_risk);
            }
            for row in tie.events {
                sums.change(cluster(row), slope.event * weight(row), -weight(row));
            }
            for row in tie.censored {
                sums.change(cluster(row), 0.0, -weight(row));
            }
            errors.push(sums.influence_squares.max(0.0).sqrt());
        }
        Ok(errors)
    }
}

/// Puts robust standard errors in place of those from counting.
pub(super) fn replace_errors(
    sets: &RiskSets,
    stratum: &Stratum<'_>,
    table: &RiskTable,
    options: &CurveOptions<'_>,
    estimates: &mut Estimates,
    progress: &dyn Progress,
) -> Result<(), Cancelled> {
    let rows = &sets.rows()[stratum.positions()];
    let clusters = match options.clusters.or(options.subjects) {
        Some(clusters) => renumbered(rows.iter().map(|&row| clusters.codes()[row as usize])),
        None => (0..rows.len() as u32).collect(),
    };
    let rows = ClusteredRows {
        stratum,
        table,
        weights: sets.weights(),
        clusters,
    };
    let untie = options.hazard == HazardEstimator::FlemingHarrington;
    let hazard = |n, d, tied| Derivatives::of_hazard(n, d, if untie { tied } else { 1 });
    estimates.hazard_error = rows.errors(hazard, progress)?;
    estimates.log_survival_error = match options.survival {
        SurvivalEstimator::ExpHazard => estimates.hazard_error.clone(),
        SurvivalEstimator::ProductLimit => {
            rows.errors(|n, d, _| Derivatives::of_log_survival(n, d), progress)?
        }
    };
    Ok(())
}

/// Numbers the distinct codes from 0, so that the work is in proportion to the stratum's size.
fn renumbered(codes: impl Iterator<Item = u32>) -> Vec<u32> {
    let mut numbers = std::collections::HashMap::new();
    codes
        .map(|code| {
            let next = numbers.len() as u32;
            *numbers.entry(code).or_insert(next)
        })
        .collect()
}
