//! The sums of the log-rank test, in one forward walk.
//!
//! A group's number at risk is constant between its entries and exits. So the factors that
//! all groups share are kept as running totals, and a group is settled against them only
//! when its number changes. Every term added is non-negative, so a sum is 0 only if it truly is.

use super::{Cell, ComparisonError, LogRankOptions, Term, Weighting};
use crate::curve::Increment;
use crate::follow_up::{FollowUp, Groups};
use crate::progress::Progress;
use crate::risk_set::{RiskSets, Tie};

/// About this many operations pass between checks for cancellation.
const WORK_BETWEEN_CHECKS: usize = 1 << 20;

/// This few groups are settled at every event time, which costs less than tracking each one.
const FEW_GROUPS: usize = 8;

pub(super) struct Sums {
    pub cells: Vec<Cell>,
    /// Item (g, h) plus item (h, g) is minus the covariance of groups g ≠ h.
    pub overlaps: Vec<f64>,
    pub event_times: usize,
    pub terms: Vec<Term>,
}

impl Weighting {
    fn at(self, at_risk: f64, survival_before: f64) -> f64 {
        match self {
            Self::Equal => 1.0,
            Self::Gehan => at_risk,
            Self::TaroneWare => at_risk.sqrt(),
            Self::FlemingHarrington { rho, gamma } => {
                survival_before.powf(rho) * (1.0 - survival_before).powf(gamma)
            }
        }
    }
}

/// What one event time adds: `mean` × ng to E, and `spread` × ng × nh to minus the covariance.
#[derive(Clone, Copy, Default)]
struct Factors {
    mean: f64,
    spread: f64,
}

impl Factors {
    fn new(at_risk: f64, events: f64, weight: f64) -> Self {
        let mean = weight * events / at_risk;
        let spread = mean * weight * (at_risk - events) / (at_risk * (at_risk - 1.0).max(1.0));
        Self { mean, spread }
    }
}

/// The state of the walk through one stratum; each list has an item for each group.
struct Ledger {
    totals: Factors,
    at_risk: Vec<f64>,
    settled_mean: Vec<f64>,
    settled_spread: Vec<f64>,
    observed: Vec<f64>,
    expected: Vec<f64>,
    overlaps: Vec<f64>,
}

impl Ledger {
    fn new(groups: usize) -> Self {
        Self {
            totals: Factors::default(),
            at_risk: vec![0.0; groups],
            settled_mean: vec![0.0; groups],
            settled_spread: vec![0.0; groups],
            observed: vec![0.0; groups],
            expected: vec![0.0; groups],
            overlaps: vec![0.0; groups * groups],
        }
    }

    /// Settles `group` up to now, then changes its number at risk.
    #[inline(always)]
    fn change(&mut self, group: usize, by: f64) {
        if self.at_risk.len() > FEW_GROUPS {
            self.settle(group);
        }
        self.at_risk[group] += by;
    }

    /// Takes in one event time.
    #[inline(always)]
    fn add(&mut self, factors: Factors) {
        let groups = self.at_risk.len();
        if groups > FEW_GROUPS {
            self.totals.mean += factors.mean;
            self.totals.spread += factors.spread;
            return;
        }
        for (group, &count) in self.at_risk.iter().enumerate() {
            self.expected[group] += factors.mean * count;
            let overlaps = &mut self.overlaps[group * groups..][..group];
            for (overlap, other) in overlaps.iter_mut().zip(&self.at_risk) {
                *overlap += factors.spread * count * other;
            }
        }
    }

    #[inline(never)]
    fn settle(&mut self, group: usize) {
        let (count, now, since) = (self.at_risk[group], self.totals, self.settled_spread[group]);
        self.expected[group] += count * (now.mean - self.settled_mean[group]);
        let groups = self.at_risk.len();
        if count > 0.0 && now.spread > since {
            let overlaps = &mut self.overlaps[group * groups..][..groups];
            let others = self.at_risk.iter().zip(&self.settled_spread);
            for (overlap, (&other, &other_since)) in overlaps.iter_mut().zip(others) {
                let since = if other_since > since {
                    other_since
                } else {
                    since
                };
                *overlap += count * other * (now.spread - since);
            }
        }
        self.settled_mean[group] = now.mean;
        self.settled_spread[group] = now.spread;
    }

    fn term(&self, stratum: usize, tie: &Tie<'_>, codes: &[u32], weight: f64) -> Term {
        let total: f64 = self.at_risk.iter().sum();
        let factors = Factors::new(total, tie.events.len() as f64, weight);
        let mut events = vec![0.0; self.at_risk.len()];
        for &group in &codes[tie.events.clone()] {
            events[group as usize] += 1.0;
        }
        let each = || self.at_risk.iter();
        Term {
            stratum,
            time: tie.time,
            weight,
            at_risk: self.at_risk.clone(),
            events,
            expected: each().map(|n| factors.mean * n).collect(),
            variance: each().map(|n| factors.spread * n * (total - n)).collect(),
        }
    }
}

/// Sums the test, and keeps the terms whose indices are `wanted`.
pub(super) fn sweep(
    follow_up: &FollowUp<'_>,
    groups: Groups<'_>,
    options: &LogRankOptions<'_>,
    wanted: &[usize],
    progress: &dyn Progress,
) -> Result<Sums, ComparisonError> {
    let sets = RiskSets::new(follow_up, options.strata, progress)?;
    let codes = sets.gather(groups.codes());
    let mut ledger = Ledger::new(groups.count());
    let (mut cells, mut terms, mut event_times) = (Vec::new(), Vec::new(), 0);
    let mut sizes = vec![0_u32; groups.count()];
    let needs_survival = matches!(options.weighting, Weighting::FlemingHarrington { .. });
    let mut next_check = 0;
    for (index, stratum) in sets.strata().enumerate() {
        ledger.totals = Factors::default();
        let mut present = Vec::new();
        let everyone_starts = !sets.has_late_entry();
        for &group in &codes[stratum.positions()] {
            if sizes[group as usize] == 0 {
                present.push(group as usize);
            }
            sizes[group as usize] += 1;
        }
        for &group in &present {
            ledger.change(group, 0.0);
        }
        for &group in &present {
            let size = f64::from(std::mem::take(&mut sizes[group]));
            ledger.at_risk[group] = if everyone_starts { size } else { 0.0 };
        }
        let mut at_risk = if everyone_starts {
            stratum.positions().len()
        } else {
            0
        };
        let mut survival = 1.0;
        for tie in stratum.ties() {
            if tie.events.start >= next_check {
                progress.report(tie.events.start as f64 / codes.len() as f64)?;
                next_check = tie.events.start + WORK_BETWEEN_CHECKS / (groups.count() + 16);
            }
            for &position in tie.entered {
                ledger.change(codes[position as usize] as usize, 1.0);
            }
            at_risk += tie.entered.len();
            let mut weight = 0.0;
            if !tie.events.is_empty() {
                let (n, d) = (at_risk as f64, tie.events.len() as f64);
                weight = options.weighting.at(n, survival);
                if !(weight * weight).is_finite() {
                    return Err(ComparisonError::InvalidWeighting);
                }
                if wanted.get(terms.len()) == Some(&event_times) {
                    terms.push(ledger.term(index, &tie, &codes, weight));
                }
                ledger.add(Factors::new(n, d, weight));
                if needs_survival {
                    survival *= Increment::new(n, d).survival;
                }
                event_times += 1;
            }
            // One loop serves both kinds of exit, as the end of each loop is a mispredicted branch.
            for (offset, &group) in codes[tie.exits()].iter().enumerate() {
                let is_event = usize::from(offset < tie.events.len());
                ledger.observed[group as usize] += [0.0, weight][is_event];
                ledger.change(group as usize, -1.0);
            }
            at_risk -= tie.exits().len();
        }
        present.sort_unstable();
        cells.extend(present.into_iter().map(|group| Cell {
            stratum: index,
            group,
            observed: std::mem::take(&mut ledger.observed[group]),
            expected: std::mem::take(&mut ledger.expected[group]),
        }));
    }
    Ok(Sums {
        cells,
        overlaps: ledger.overlaps,
        event_times,
        terms,
    })
}
