//! The two sweeps that count each row's partners.

use super::rank_tree::RankTree;
use super::{Concordance, ConcordanceOptions, TimeWeight};
use crate::progress::{Cancelled, Progress};
use crate::risk_set::{RiskSets, Stratum, sort};

/// Positions handled between two looks at the cancellation flag.
const CHECK_EVERY: usize = 1 << 15;

/// The weight of the rows with which one row can be compared.
///
/// It is a plain array so that the allocator can hand out zeroed pages untouched.
pub(super) type Partners = [f64; 2];
/// Concordant partners less discordant ones.
pub(super) const NET: usize = 0;
/// All partners, those with an equal score too.
pub(super) const ALL: usize = 1;

pub(super) struct Pairs<'a> {
    sets: &'a RiskSets,
    /// By position, the number of distinct lower scores in the stratum.
    ranks: Vec<u32>,
    /// By stratum, the number of distinct scores.
    rank_counts: Vec<u32>,
    /// By tie, the factor on each pair whose earlier event is there.
    factors: Vec<f64>,
    progress: &'a dyn Progress,
}

impl<'a> Pairs<'a> {
    pub fn new(
        sets: &'a RiskSets,
        scores: &[f64],
        options: &ConcordanceOptions<'_>,
        progress: &'a dyn Progress,
    ) -> Result<Self, Cancelled> {
        let mut ranks = vec![0; scores.len()];
        let mut rank_counts = Vec::with_capacity(sets.strata().len());
        let mut factors = Vec::with_capacity(sets.tie_count());
        for stratum in sets.strata() {
            let positions = stratum.positions();
            let mark = |index| {
                let position = positions.start + index;
                [sort::key(scores[position]), position as u64]
            };
            let marks = sort::sorted_by_index(mark, positions.len(), progress)?;
            let mut count = 0;
            for equal in marks.chunk_by(|a, b| a[0] == b[0]) {
                equal
                    .iter()
                    .for_each(|mark| ranks[mark[1] as usize] = count);
                count += 1;
            }
            rank_counts.push(count);
            push_factors(&mut factors, stratum, options);
            progress.check()?;
        }
        Ok(Self {
            sets,
            ranks,
            rank_counts,
            factors,
            progress,
        })
    }

    #[inline(always)]
    pub fn weight(&self, position: usize) -> f64 {
        self.sets.weights().map_or(1.0, |weights| weights[position])
    }

    #[inline(always)]
    fn add(&self, tree: &mut RankTree, position: usize, factor: f64) -> Result<(), Cancelled> {
        tree.add(self.ranks[position], factor * self.weight(position));
        self.check(position)
    }

    #[inline(always)]
    fn check(&self, position: usize) -> Result<(), Cancelled> {
        if position.is_multiple_of(CHECK_EVERY) {
            self.progress.check()
        } else {
            Ok(())
        }
    }

    /// Compares each event with the rows that outlast it, going back in time.
    #[inline(always)]
    pub fn sweep_as_earlier(&self) -> Result<(Vec<Concordance>, Vec<Partners>), Cancelled> {
        let mut by_stratum = Vec::with_capacity(self.rank_counts.len());
        let mut partners = vec![[0.0; 2]; self.ranks.len()];
        let mut at_risk = RankTree::default();
        let mut tied_weight = Vec::new();
        for (stratum, &rank_count) in self.sets.strata().zip(&self.rank_counts) {
            let mut counts = Concordance::default();
            at_risk.reset(rank_count as usize);
            for tie in stratum.ties().rev() {
                let factor = self.factors[tie.index];
                for position in tie.censored.clone() {
                    self.add(&mut at_risk, position, 1.0)?;
                }
                tied_weight.clear();
                for position in tie.events.clone() {
                    let split = at_risk.split(self.ranks[position]);
                    let weight = self.weight(position);
                    counts.concordant += factor * weight * split.below;
                    counts.discordant += factor * weight * split.above;
                    counts.tied_score += factor * weight * split.level;
                    partners[position][NET] = factor * (split.below - split.above);
                    partners[position][ALL] = factor * (split.below + split.level + split.above);
                    tied_weight.push(split.level);
                    self.check(position)?;
                }
                // What an event's own rank has gained since then is the weight tied with it.
                let mut earlier_events = 0.0;
                for (position, before) in tie.events.clone().zip(&tied_weight) {
                    let weight = self.weight(position);
                    if earlier_events > 0.0 {
                        let same_score = at_risk.split(self.ranks[position]).level - before;
                        counts.tied_both += factor * weight * same_score;
                        counts.tied_time += factor * weight * (earlier_events - same_score);
                    }
                    earlier_events += weight;
                    self.add(&mut at_risk, position, 1.0)?;
                }
                for &position in tie.entered {
                    self.add(&mut at_risk, position as usize, -1.0)?;
                }
            }
            by_stratum.push(counts);
        }
        Ok((by_stratum, partners))
    }

    /// Compares each row with the events that it outlasts, going forward in time.
    #[inline(always)]
    pub fn sweep_as_later(&self) -> Result<Vec<Partners>, Cancelled> {
        let mut partners = vec![[0.0; 2]; self.ranks.len()];
        let mut events = RankTree::default();
        for (stratum, &rank_count) in self.sets.strata().zip(&self.rank_counts) {
            events.reset(rank_count as usize);
            for tie in stratum.ties() {
                for position in tie.entered.iter().map(|&position| position as usize) {
                    let [net, all] = self.outlasted(&events, position)?;
                    partners[position] = [-net, -all];
                }
                for position in tie.events.clone() {
                    self.leave(&events, position, &mut partners[position])?;
                }
                for position in tie.events.clone() {
                    self.add(&mut events, position, self.factors[tie.index])?;
                }
                for position in tie.censored.clone() {
                    self.leave(&events, position, &mut partners[position])?;
                }
            }
        }
        Ok(partners)
    }

    #[inline(always)]
    fn outlasted(&self, events: &RankTree, position: usize) -> Result<Partners, Cancelled> {
        self.check(position)?;
        let split = events.split(self.ranks[position]);
        Ok([
            split.above - split.below,
            split.above + split.level + split.below,
        ])
    }

    #[inline(always)]
    fn leave(
        &self,
        events: &RankTree,
        position: usize,
        partners: &mut Partners,
    ) -> Result<(), Cancelled> {
        let [net, all] = self.outlasted(events, position)?;
        *partners = if self.sets.has_late_entry() {
            [partners[NET] + net, partners[ALL] + all]
        } else {
            [net, all]
        };
        Ok(())
    }
}

/// Appends, for each tie of the stratum, its time weight divided by the number at risk.
fn push_factors(factors: &mut Vec<f64>, stratum: Stratum<'_>, options: &ConcordanceOptions<'_>) {
    let horizon = options.horizon.unwrap_or(f64::INFINITY);
    if options.time_weight == TimeWeight::AtRisk {
        factors.extend(
            stratum
                .times()
                .iter()
                .map(|&time| f64::from(time <= horizon)),
        );
        return;
    }
    let table = stratum.table();
    let size = table.events.iter().chain(&table.censored).sum::<f64>();
    let (mut survival, mut uncensored) = (1.0, 1.0);
    for (line, &at_risk) in table.at_risk.iter().enumerate() {
        let (events, censored) = (table.events[line], table.censored[line]);
        let factor = match options.time_weight {
            _ if events == 0.0 || table.time[line] > horizon => 0.0,
            TimeWeight::AtRisk => 1.0,
            TimeWeight::Survival => size * survival / at_risk,
            TimeWeight::SurvivalOverCensoring => size * survival / uncensored / at_risk,
            TimeWeight::AtRiskOverCensoringSquared => 1.0 / (uncensored * uncensored),
            TimeWeight::Equal => 1.0 / at_risk,
        };
        factors.push(factor);
        if at_risk > events {
            survival *= 1.0 - events / at_risk;
            uncensored *= 1.0 - censored / (at_risk - events);
        }
    }
}
