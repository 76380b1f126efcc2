//! The blocks of the information matrix that involve the frailties.

use crate::cox::range_sums::RangeSums;
use crate::cox::sums::{RiskSums, add_scaled};
use crate::newton::{Symmetric, dot};
use crate::progress::{Cancelled, Progress};

/// With A the frailties' own block plus their penalty, and B their block with the covariates.
pub(super) struct Blocks {
    width: usize,
    /// The second derivative of each frailty's penalty.
    curvatures: Vec<f64>,
    /// The rows of B, one for each group.
    cross: Vec<Vec<f64>>,
    /// The rows of A⁻¹B.
    solved: Vec<Vec<f64>>,
    inverse: Inverse,
}

/// A⁻¹.
enum Inverse {
    Diagonal(Vec<f64>),
    Full(Symmetric),
}

pub(super) struct Spread {
    pub variances: Vec<f64>,
    pub degrees_of_freedom: f64,
    pub wald_statistic: f64,
}

impl Blocks {
    pub fn new(
        sums: &RiskSums<'_>,
        groups: &[u32],
        curvatures: Vec<f64>,
        sparse: bool,
        progress: &dyn Progress,
    ) -> Result<Self, Cancelled> {
        let (width, count) = (sums.data.x.width(), curvatures.len());
        let hazard = sums.hazard(None);
        let mut cross = vec![vec![0.0; width]; count];
        sums.for_each_departure(&hazard, progress, |position, _, expected| {
            add_scaled(&mut cross[groups[position] as usize], 1.0, expected);
        })?;
        let mut diagonal = curvatures.clone();
        for (&group, expected) in groups.iter().zip(sums.expected(&hazard)) {
            diagonal[group as usize] += expected;
        }

        let mut solved = vec![vec![0.0; width]; count];
        let inverse = if sparse {
            sweep_shares(sums, groups, count, false, progress, |group, _, product| {
                diagonal[group] -= product
            })?;
            for (group, row) in solved.iter_mut().enumerate() {
                add_scaled(row, diagonal[group].recip(), &cross[group]);
            }
            Inverse::Diagonal(diagonal.iter().map(|entry| entry.recip()).collect())
        } else {
            let mut own = Symmetric::diagonal_of(&diagonal);
            sweep_shares(sums, groups, count, true, progress, |g, h, product| {
                own.add(g, h, -product)
            })?;
            let inverse = own.generalised_inverse();
            for (group, row) in solved.iter_mut().enumerate() {
                for (entry, cross) in inverse.row(group).iter().zip(&cross) {
                    add_scaled(row, *entry, cross);
                }
            }
            Inverse::Full(inverse)
        };
        Ok(Self {
            width,
            curvatures,
            cross,
            solved,
            inverse,
        })
    }

    /// B′A⁻¹B, the information on β that goes to the frailties.
    pub fn absorbed_information(&self, progress: &dyn Progress) -> Result<Symmetric, Cancelled> {
        let mut absorbed = Symmetric::zeros(self.width);
        for (cross, solved) in self.cross.iter().zip(&self.solved) {
            progress.check()?;
            for (i, cross) in cross.iter().enumerate() {
                (0..=i).for_each(|j| absorbed.add(i, j, cross * solved[j]));
            }
        }
        Ok(absorbed)
    }

    /// (A⁻¹B)′ P (A⁻¹B), with P the frailties' penalty.
    pub fn induced_penalty(&self, progress: &dyn Progress) -> Result<Symmetric, Cancelled> {
        let mut penalty = Symmetric::zeros(self.width);
        for (row, &curvature) in self.solved.iter().zip(&self.curvatures) {
            progress.check()?;
            penalty.add_outer(row, curvature);
        }
        Ok(penalty)
    }

    /// From the frailties' variance, A⁻¹ + (A⁻¹B) V (A⁻¹B)′, where V is that of β.
    pub fn spread(
        &self,
        variance: &Symmetric,
        effects: &[f64],
        progress: &dyn Progress,
    ) -> Result<Spread, Cancelled> {
        let pulled = self
            .solved
            .iter()
            .map(|row| progress.check().map(|()| variance.multiply(row)));
        let pulled: Vec<Vec<f64>> = pulled.collect::<Result<_, _>>()?;
        let through_beta = |g: usize, h: usize| dot(&self.solved[g], &pulled[h]);
        let (variances, wald_statistic) = match &self.inverse {
            Inverse::Diagonal(inverse) => {
                let variances: Vec<f64> = (0..effects.len())
                    .map(|g| inverse[g] + through_beta(g, g))
                    .collect();
                let statistic = effects
                    .iter()
                    .zip(&variances)
                    .map(|(effect, variance)| effect * effect / variance)
                    .sum();
                (variances, statistic)
            }
            Inverse::Full(inverse) => {
                let full = Symmetric::from_fn(effects.len(), |g, h| {
                    inverse.get(g, h) + through_beta(g, h)
                });
                (
                    full.diagonal(),
                    full.inverse_quadratic_form(effects).statistic,
                )
            }
        };
        Ok(Spread {
            degrees_of_freedom: effects.len() as f64 - dot(&variances, &self.curvatures),
            variances,
            wald_statistic,
        })
    }
}

/// Gives `add(g, h, amount)` the parts of Σ w p_g p_h over the events, where p_g is group g's share
/// of an event's denominator. Unless `all_pairs`, only g = h is given; otherwise each pair once.
///
/// A group's risk total changes only when one of its rows comes or goes, so the times between
/// two changes are summed at once.
fn sweep_shares(
    sums: &RiskSums<'_>,
    groups: &[u32],
    count: usize,
    all_pairs: bool,
    progress: &dyn Progress,
    mut add: impl FnMut(usize, usize, f64),
) -> Result<(), Cancelled> {
    let timeline = sums.data.timeline;
    let times = timeline.times.len();
    let per_square = |index: usize| {
        sums.tie_sums(index)
            .squared
            .map(|sum| sum / sums.total(index).powi(2))
    };
    let squares = RangeSums::new(
        (0..times).map(|index| per_square(index)[0]).collect(),
        timeline,
    );
    let mut entrants: Vec<(usize, usize)> = timeline
        .spans()
        .map(|(position, span)| (span.start, position))
        .collect();
    entrants.sort_by_key(|(first, _)| *first);

    let mut totals = Totals {
        risk: vec![0.0; count],
        rows: vec![0; count],
        changed: vec![times; count],
    };
    let partners = |group: usize| {
        if all_pairs {
            0..count
        } else {
            group..group + 1
        }
    };
    let mut tied = vec![0.0; count];
    for (index, time) in timeline.times.iter().enumerate().rev() {
        progress.check()?;
        let change = |totals: &mut Totals,
                      add: &mut dyn FnMut(usize, usize, f64),
                      position: usize,
                      now: usize,
                      sign: i32| {
            let group = groups[position] as usize;
            for other in
                partners(group).filter(|&other| totals.rows[group] > 0 && totals.rows[other] > 0)
            {
                let run = now..totals.changed[group].min(totals.changed[other]);
                add(
                    group,
                    other,
                    totals.risk[group] * totals.risk[other] * squares.over(run),
                );
            }
            totals.changed[group] = now;
            totals.rows[group] += sign;
            totals.risk[group] = if totals.rows[group] == 0 {
                0.0
            } else {
                totals.risk[group] + f64::from(sign) * sums.risk[position]
            };
        };
        for position in time
            .leavers()
            .filter(|&position| !timeline.span(position, index).is_empty())
        {
            progress.check()?;
            change(&mut totals, &mut add, position, index + 1, 1);
        }
        if sums.tie_sums(index).discounts_events() {
            // Efron's shares are (R − f D)/denominator, with D a group's tied events' risk.
            let [_, once, twice] = per_square(index);
            for position in time.events() {
                progress.check()?;
                let (group, risk) = (groups[position] as usize, sums.risk[position]);
                for other in partners(group) {
                    let both_ways = if other == group { 2.0 } else { 1.0 };
                    let own = if other == group {
                        risk * risk * twice
                    } else {
                        0.0
                    };
                    add(
                        group,
                        other,
                        own + both_ways * risk * (twice * tied[other] - once * totals.risk[other]),
                    );
                }
                tied[group] += risk;
            }
            time.events()
                .for_each(|position| tied[groups[position] as usize] = 0.0);
        }
        while let Some((_, position)) = entrants.pop_if(|(first, _)| *first == index) {
            progress.check()?;
            change(&mut totals, &mut add, position, index, -1);
        }
    }
    Ok(())
}

/// Each group's part of the current risk set.
struct Totals {
    risk: Vec<f64>,
    rows: Vec<i32>,
    /// The times from this index on have been summed.
    changed: Vec<usize>,
}
