//! The variance of concordant less discordant pairs, if the scores have no effect.
//!
//! An event is then a random draw from its risk set, of weight N. If the distinct scores there have
//! weights Wₖ, the weight below the draw less the weight above it has variance (N³ − Σ Wₖ³)/3N.

use super::ConcordanceOptions;
use super::pairs::push_factors;
use crate::progress::{Cancelled, Progress};
use crate::risk_set::{RiskSets, sort};

/// `scores` are by position.
pub(super) fn of_net_count(
    sets: &RiskSets,
    scores: &[f64],
    options: &ConcordanceOptions<'_>,
    progress: &dyn Progress,
) -> Result<f64, Cancelled> {
    let weight = |position: usize| sets.weights().map_or(1.0, |weights| weights[position]);
    let (mut variance, mut factors) = (0.0, Vec::new());
    for stratum in sets.strata() {
        let positions = stratum.positions();
        let mark = |index| [sort::key(scores[positions.start + index]), index as u64];
        let marks = sort::sorted_by_index(mark, positions.len(), progress)?;
        let mut ranks = vec![0; marks.len()];
        for (equal, rank) in marks.chunk_by(|a, b| a[0] == b[0]).zip(0..) {
            progress.check()?;
            equal.iter().for_each(|mark| ranks[mark[1] as usize] = rank);
        }
        let rank = |position: usize| ranks[position - positions.start];
        factors.clear();
        push_factors(&mut factors, stratum, options);
        let mut at_risk = AtRisk {
            by_rank: vec![0.0; marks.len()],
            total: 0.0,
            cubes: 0.0,
        };
        for (tie, factor) in stratum.ties().zip(&factors).rev() {
            for position in tie.exits() {
                progress.check()?;
                at_risk.add(rank(position), weight(position));
            }
            let events: f64 = tie.events.map(weight).sum();
            if events > 0.0 {
                variance += events * factor * at_risk.rank_variance();
            }
            for &position in tie.entered {
                at_risk.add(rank(position as usize), -weight(position as usize));
            }
        }
    }
    Ok(variance)
}

struct AtRisk {
    by_rank: Vec<f64>,
    total: f64,
    /// Σ Wₖ³.
    cubes: f64,
}

impl AtRisk {
    fn add(&mut self, rank: u32, weight: f64) {
        let level = &mut self.by_rank[rank as usize];
        self.cubes += (*level + weight).powi(3) - level.powi(3);
        *level += weight;
        self.total += weight;
    }

    fn rank_variance(&self) -> f64 {
        (self.total.powi(3) - self.cubes).max(0.0) / (3.0 * self.total)
    }
}
