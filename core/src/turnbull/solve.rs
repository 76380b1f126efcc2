//! The hybrid algorithm of Wellner and Zhan (1997), at a linear cost for each round.
//!
//! A self-consistency (EM) step is quick to share probability among near neighbours, but never
//! reaches 0 or leaves it. An iterative convex minorant step does both.

use super::innermost::{Cover, Problem};
use crate::progress::{Cancelled, Progress};

/// The largest breach of the optimality conditions that counts as none.
pub(super) const TOLERANCE: f64 = 1e-9;
const MAX_ITERATIONS: usize = 20_000;
const MAX_HALVINGS: i32 = 30;
/// The share of the gain promised by the gradient that a step must deliver.
const SUFFICIENT_GAIN: f64 = 0.1;

pub(super) struct Solution {
    /// The probability before each stretch, and then 1.
    pub cumulative: Vec<f64>,
    pub iterations: usize,
    pub violation: f64,
}

pub(super) fn solve(problem: &Problem, progress: &dyn Progress) -> Result<Solution, Cancelled> {
    let (covers, count) = (problem.covers.as_slice(), problem.stretches.len());
    let total: f64 = covers.iter().map(|cover| cover.weight).sum();
    let mut cumulative: Vec<f64> = (0..=count).map(|j| j as f64 / count as f64).collect();
    let mut ratios = vec![0.0; count + 1];
    let mut minorant = Minorant::new(count + 1);
    let mut iterations = 0;
    loop {
        progress.check()?;
        add_ratios(covers.iter(), &cumulative, &mut ratios);
        let violation = violation(&cumulative, &ratios, total);
        if violation <= TOLERANCE || iterations == MAX_ITERATIONS {
            return Ok(Solution {
                cumulative,
                iterations,
                violation,
            });
        }
        self_consistency_step(&mut cumulative, &ratios);
        minorant.step(covers, &mut cumulative, progress)?;
        iterations += 1;
    }
}

/// Sets each stretch's ratio to Σ w/P over the rows that cover it.
pub(super) fn add_ratios<'a>(
    covers: impl Iterator<Item = &'a Cover>,
    cumulative: &[f64],
    ratios: &mut [f64],
) {
    ratios.fill(0.0);
    for cover in covers {
        let ratio = cover.weight / cover.of(cumulative);
        ratios[cover.first] += ratio;
        ratios[cover.end] -= ratio;
    }
    let mut running = 0.0;
    for ratio in ratios {
        running += *ratio;
        *ratio = running;
    }
}

fn violation(cumulative: &[f64], ratios: &[f64], total: f64) -> f64 {
    let breaches = cumulative.windows(2).zip(ratios).map(|(ends, ratio)| {
        let excess = ratio / total - 1.0;
        if ends[1] > ends[0] {
            excess.abs()
        } else {
            excess
        }
    });
    breaches.fold(0.0, f64::max)
}

fn self_consistency_step(cumulative: &mut [f64], ratios: &[f64]) {
    let (mut before, mut running) = (0.0, 0.0);
    for (value, ratio) in cumulative[1..].iter_mut().zip(ratios) {
        running += (*value - before) * ratio;
        before = std::mem::replace(value, running);
    }
    cumulative.iter_mut().for_each(|value| *value /= running);
}

/// Neighbouring values that isotonic regression has pooled.
#[derive(Clone, Copy)]
struct Pool {
    mean: f64,
    weight: f64,
    len: usize,
}

/// A Newton step with the Hessian's diagonal, projected onto increasing sequences.
struct Minorant {
    gradient: Vec<f64>,
    curvature: Vec<f64>,
    target: Vec<f64>,
    direction: Vec<f64>,
    pools: Vec<Pool>,
}

impl Minorant {
    fn new(len: usize) -> Self {
        Self {
            gradient: vec![0.0; len],
            curvature: vec![0.0; len],
            target: Vec::with_capacity(len),
            direction: vec![0.0; len],
            pools: Vec::with_capacity(len),
        }
    }

    fn step(
        &mut self,
        covers: &[Cover],
        cumulative: &mut [f64],
        progress: &dyn Progress,
    ) -> Result<(), Cancelled> {
        self.gradient.fill(0.0);
        self.curvature.fill(0.0);
        for cover in covers {
            let inverse = 1.0 / cover.of(cumulative);
            let slope = cover.weight * inverse;
            self.gradient[cover.end] += slope;
            self.gradient[cover.first] -= slope;
            self.curvature[cover.end] += slope * inverse;
            self.curvature[cover.first] += slope * inverse;
        }
        self.project(cumulative);
        let mut promised = 0.0;
        for (j, direction) in self.direction.iter_mut().enumerate() {
            *direction = self.target[j] - cumulative[j];
            promised += *direction * self.gradient[j];
        }
        // The gain is summed as relative changes, since near the maximum it is far
        // smaller than the rounding in the log-likelihood itself.
        let gains_enough = |length: f64, cumulative: &[f64]| {
            let gain = |cover: &Cover| {
                let change = length * cover.of(&self.direction) / cover.of(cumulative);
                cover.weight * change.ln_1p()
            };
            let possible = length < 1.0 || covers.iter().all(|cover| cover.of(&self.target) > 0.0);
            possible && covers.iter().map(gain).sum::<f64>() >= SUFFICIENT_GAIN * length * promised
        };
        for length in (0..MAX_HALVINGS).map(|halvings| 0.5_f64.powi(halvings)) {
            progress.check()?;
            if gains_enough(length, cumulative) {
                // In this form a full step lands exactly on the target, with its zeros.
                for (value, target) in cumulative.iter_mut().zip(&self.target) {
                    *value = (1.0 - length) * *value + length * target;
                }
                break;
            }
        }
        Ok(())
    }

    /// Pools adjacent violators. The first and last values stay at 0 and 1.
    fn project(&mut self, cumulative: &[f64]) {
        self.pools.clear();
        for (j, value) in cumulative
            .iter()
            .enumerate()
            .take(cumulative.len() - 1)
            .skip(1)
        {
            let mut pool = Pool {
                mean: value + self.gradient[j] / self.curvature[j],
                weight: self.curvature[j],
                len: 1,
            };
            while let Some(before) = self.pools.pop_if(|before| before.mean >= pool.mean) {
                pool.weight += before.weight;
                pool.mean += (before.mean - pool.mean) * before.weight / pool.weight;
                pool.len += before.len;
            }
            self.pools.push(pool);
        }
        self.target.clear();
        self.target.push(0.0);
        for pool in &self.pools {
            (self.target).extend(std::iter::repeat_n(pool.mean.clamp(0.0, 1.0), pool.len));
        }
        self.target.push(1.0);
    }
}
