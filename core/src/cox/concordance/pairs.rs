//! The two sweeps that count each row's partners.

use super::rank_tree::{Amount, RankTree};
use super::{Concordance, ConcordanceOptions, TimeWeight};
use crate::cache::{AHEAD, prefetch};
use crate::progress::{Cancelled, Progress};
use crate::regression::vectorised;
use crate::risk_set::{RiskSets, Stratum, sort};

/// The rows between two looks at the cancellation flag.
const BATCH: usize = 1024;

/// The weight of the rows with which one row can be compared.
///
/// It is a plain array so that the allocator can hand out zeroed pages untouched.
pub(super) type Partners = [f64; 2];
/// Concordant partners less discordant ones.
pub(super) const NET: usize = 0;
/// All partners, those with an equal score too.
pub(super) const ALL: usize = 1;

pub(super) struct Swept {
    pub by_stratum: Vec<Concordance>,
    /// By position, the partners that outlast the row, and those that it outlasts.
    pub as_earlier: Vec<Partners>,
    pub as_later: Vec<Partners>,
}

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
            let (mut count, mut previous) = (0, None);
            for (index, &[key, position]) in marks.iter().enumerate() {
                if let Some(later) = marks.get(index + AHEAD) {
                    prefetch(&ranks, later[1] as usize);
                }
                count += u32::from(previous.replace(key) != Some(key));
                ranks[position as usize] = count - 1;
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
    fn add(&self, tree: &mut RankTree<impl Amount>, position: usize, factor: f64) {
        tree.add(self.ranks[position], factor * self.weight(position));
    }

    /// Asks for the leaf of a position that will soon be met, and at times whether to go on.
    #[inline(always)]
    fn look_ahead(
        &self,
        tree: &RankTree<impl Amount>,
        count: usize,
        upcoming: usize,
    ) -> Result<(), Cancelled> {
        if let Some(&rank) = self.ranks.get(upcoming) {
            tree.fetch(rank);
        }
        if count.is_multiple_of(BATCH) {
            self.progress.check()?;
        }
        Ok(())
    }

    /// As `look_ahead`, for rows met in order of entry, whose ranks are scattered too.
    #[inline(always)]
    fn look_ahead_to_entrant<'e>(
        &self,
        tree: &RankTree<impl Amount>,
        entrants: &mut (impl ExactSizeIterator<Item = &'e u32> + Clone),
    ) -> Result<(), Cancelled> {
        let ahead = |steps| entrants.clone().nth(steps).map_or(0, |&at| at as usize);
        prefetch(&self.ranks, ahead(2 * AHEAD));
        let upcoming = ahead(AHEAD);
        entrants.next();
        self.look_ahead(tree, entrants.len(), upcoming)
    }

    pub fn sweep<A: Amount>(&self) -> Result<Swept, Cancelled> {
        let (earlier, later) = rayon::join(
            || {
                vectorised(
                    #[inline(always)]
                    || self.sweep_as_earlier::<A>(),
                )
            },
            || {
                vectorised(
                    #[inline(always)]
                    || self.sweep_as_later::<A>(),
                )
            },
        );
        let (by_stratum, as_earlier) = earlier?;
        Ok(Swept {
            by_stratum,
            as_earlier,
            as_later: later?,
        })
    }

    /// Compares each event with the rows that outlast it, going back in time.
    #[inline(always)]
    fn sweep_as_earlier<A: Amount>(&self) -> Result<(Vec<Concordance>, Vec<Partners>), Cancelled> {
        let mut by_stratum = Vec::with_capacity(self.rank_counts.len());
        let mut partners = vec![[0.0; 2]; self.ranks.len()];
        let mut at_risk = RankTree::<A>::default();
        let mut level_before = Vec::new();
        for (stratum, &rank_count) in self.sets.strata().zip(&self.rank_counts) {
            let mut counts = Concordance::default();
            let mut entrants = stratum.entry_order().iter().rev();
            at_risk.reset(rank_count as usize);
            for tie in stratum.ties().rev() {
                let factor = self.factors[tie.index];
                for position in tie.censored.clone().rev() {
                    self.look_ahead(&at_risk, position, position.wrapping_sub(AHEAD))?;
                    self.add(&mut at_risk, position, 1.0);
                }
                level_before.clear();
                for position in tie.events.clone().rev() {
                    self.look_ahead(&at_risk, position, position.wrapping_sub(AHEAD))?;
                    let split = at_risk.split(self.ranks[position]);
                    let weight = factor * self.weight(position);
                    counts.concordant += weight * split.below;
                    counts.discordant += weight * split.above;
                    counts.tied_score += weight * split.level;
                    partners[position][NET] = factor * (split.below - split.above);
                    partners[position][ALL] = factor * (split.below + split.level + split.above);
                    level_before.push(split.level);
                }
                // What an event's own rank has gained since then is the weight tied with it.
                let mut added = 0.0;
                for (position, before) in tie.events.clone().rev().zip(&level_before) {
                    self.look_ahead(&at_risk, position, position.wrapping_sub(AHEAD))?;
                    let weight = self.weight(position);
                    if added > 0.0 {
                        let same_score = at_risk.split(self.ranks[position]).level - before;
                        counts.tied_both += factor * weight * same_score;
                        counts.tied_time += factor * weight * (added - same_score);
                    }
                    added += weight;
                    self.add(&mut at_risk, position, 1.0);
                }
                for &position in tie.entered.iter().rev() {
                    self.look_ahead_to_entrant(&at_risk, &mut entrants)?;
                    self.add(&mut at_risk, position as usize, -1.0);
                }
            }
            by_stratum.push(counts);
        }
        Ok((by_stratum, partners))
    }

    /// Compares each row with the events that it outlasts, going forward in time.
    #[inline(always)]
    fn sweep_as_later<A: Amount>(&self) -> Result<Vec<Partners>, Cancelled> {
        let rows = self.ranks.len();
        let mut partners = vec![[0.0; 2]; rows];
        let mut before_entry = Vec::new();
        let mut events = RankTree::<A>::default();
        for (stratum, &rank_count) in self.sets.strata().zip(&self.rank_counts) {
            let mut entrants = stratum.entry_order().iter();
            before_entry.clear();
            before_entry.reserve(stratum.entry_order().len());
            events.reset(rank_count as usize);
            for tie in stratum.ties() {
                for &position in tie.entered {
                    self.look_ahead_to_entrant(&events, &mut entrants)?;
                    before_entry.push(self.outlasted(&events, position as usize));
                }
                for position in tie.events.clone() {
                    self.look_ahead(&events, position, position + AHEAD)?;
                    partners[position] = self.outlasted(&events, position);
                }
                for position in tie.events.clone() {
                    self.look_ahead(&events, position, position + AHEAD)?;
                    self.add(&mut events, position, self.factors[tie.index]);
                }
                for position in tie.censored.clone() {
                    self.look_ahead(&events, position, position + AHEAD)?;
                    partners[position] = self.outlasted(&events, position);
                }
            }
            for (&position, before) in stratum.entry_order().iter().zip(&before_entry) {
                partners[position as usize][NET] -= before[NET];
                partners[position as usize][ALL] -= before[ALL];
            }
        }
        Ok(partners)
    }

    #[inline(always)]
    fn outlasted(&self, events: &RankTree<impl Amount>, position: usize) -> Partners {
        let split = events.split(self.ranks[position]);
        [
            split.above - split.below,
            split.above + split.level + split.below,
        ]
    }
}

/// Appends, for each tie of the stratum, its time weight divided by the number at risk.
pub(super) fn push_factors(
    factors: &mut Vec<f64>,
    stratum: Stratum<'_>,
    options: &ConcordanceOptions<'_>,
) {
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
