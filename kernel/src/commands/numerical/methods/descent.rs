//! The BFGS variable-metric search (Nash 1990, algorithm 21), projected onto any bounds.

use super::{Ending, Minimum, Stopping};

/// A function with a gradient, on a box that may be unbounded.
pub trait Surface {
    type Error;
    fn value(&mut self, at: &[f64]) -> Result<f64, Self::Error>;
    fn gradient(&mut self, at: &[f64]) -> Result<Vec<f64>, Self::Error>;
    fn bounds(&self, axis: usize) -> (f64, f64);
}

/// What becomes of the curvature that the search has learnt.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Memory {
    /// It is forgotten every 2n steps, as in Nash's search and so in R's "BFGS".
    Short,
    /// It is kept, without which parameters of very different sizes stall the search.
    Long,
}

/// A step must gain this share of what the slope promises.
const SUFFICIENT_GAIN: f64 = 1e-4;
const BACKTRACK: f64 = 0.2;

/// Searches from `start`, where the function is `start_value`. A step is one gradient.
pub fn minimum<S: Surface>(
    surface: &mut S,
    (start, start_value): (&[f64], f64),
    memory: Memory,
    stopping: Stopping,
) -> Result<Minimum, S::Error> {
    let mut best = Minimum {
        at: start.to_vec(),
        value: start_value,
        values_taken: 1,
        gradients_taken: None,
        ending: Ending::Converged,
    };
    let mut gradient = surface.gradient(start)?;
    let mut gradients_taken = 1;
    let mut metric = Metric::identity(start.len());
    loop {
        if gradients_taken >= stopping.max_steps {
            best.ending = Ending::OutOfSteps;
            break;
        }
        let is_held = |axis: usize| {
            let (low, high) = surface.bounds(axis);
            (best.at[axis] <= low && gradient[axis] > 0.0)
                || (best.at[axis] >= high && gradient[axis] < 0.0)
        };
        let held: Vec<bool> = (0..start.len()).map(is_held).collect();
        let direction = released(&metric.times(&released(&gradient, &held)), &held);
        let (from, from_value) = (best.at.clone(), best.value);
        let has_moved = dot(&direction, &gradient) > 0.0
            && backtrack(surface, &mut best, &direction, &gradient)?;
        let has_gained = has_moved
            && best.value > stopping.absolute
            && (best.value - from_value).abs() > stopping.tolerance(from_value);
        if has_gained {
            let next = surface.gradient(&best.at)?;
            gradients_taken += 1;
            metric.learn(
                &difference(&best.at, &from),
                &released(&difference(&next, &gradient), &held),
                memory,
            );
            gradient = next;
        } else if metric.updates == 0 {
            break;
        } else {
            // Only a failure of steepest descent counts as the end.
            metric = Metric::identity(start.len());
        }
    }
    best.gradients_taken = Some(gradients_taken);
    Ok(best)
}

/// Moves `best` against `direction`, shortening the step until it gains. False if none does.
fn backtrack<S: Surface>(
    surface: &mut S,
    best: &mut Minimum,
    direction: &[f64],
    gradient: &[f64],
) -> Result<bool, S::Error> {
    let mut length = 1.0;
    while length > 0.0 {
        let moved = |(axis, x): (usize, &f64)| {
            let (low, high) = surface.bounds(axis);
            (x - length * direction[axis]).max(low).min(high)
        };
        let trial: Vec<f64> = best.at.iter().enumerate().map(moved).collect();
        // Adding 10 makes the comparison absolute near 0 and relative elsewhere.
        if trial
            .iter()
            .zip(&best.at)
            .all(|(new, old)| 10.0 + new == 10.0 + old)
        {
            break;
        }
        let value = surface.value(&trial)?;
        best.values_taken += 1;
        let promised = dot(gradient, &difference(&trial, &best.at)).min(0.0);
        if value.is_finite() && value <= best.value + SUFFICIENT_GAIN * promised {
            (best.at, best.value) = (trial, value);
            return Ok(true);
        }
        length *= BACKTRACK;
    }
    Ok(false)
}

/// An estimate of the inverse Hessian.
struct Metric {
    rows: Vec<Vec<f64>>,
    updates: usize,
}

impl Metric {
    fn identity(size: usize) -> Self {
        let row = |i| (0..size).map(|j| f64::from(u8::from(i == j))).collect();
        Self {
            rows: (0..size).map(row).collect(),
            updates: 0,
        }
    }

    fn times(&self, vector: &[f64]) -> Vec<f64> {
        self.rows.iter().map(|row| dot(row, vector)).collect()
    }

    /// The BFGS update, or a fresh start when the curvature is wrong or the estimate is stale.
    fn learn(&mut self, step: &[f64], turn: &[f64], memory: Memory) {
        let curvature = dot(step, turn);
        if curvature <= 0.0 || (memory == Memory::Short && self.updates >= 2 * step.len()) {
            *self = Self::identity(step.len());
            return;
        }
        let expected = self.times(turn);
        let stretch = 1.0 + dot(&expected, turn) / curvature;
        for (i, row) in self.rows.iter_mut().enumerate() {
            for (j, entry) in row.iter_mut().enumerate() {
                let change =
                    stretch * step[i] * step[j] - step[j] * expected[i] - step[i] * expected[j];
                *entry += change / curvature;
            }
        }
        self.updates += 1;
    }
}

/// `vector` with zeros on the axes that are held at a bound.
fn released(vector: &[f64], held: &[bool]) -> Vec<f64> {
    vector
        .iter()
        .zip(held)
        .map(|(&x, &held)| if held { 0.0 } else { x })
        .collect()
}

fn difference(left: &[f64], right: &[f64]) -> Vec<f64> {
    left.iter()
        .zip(right)
        .map(|(left, right)| left - right)
        .collect()
}

fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter()
        .zip(right)
        .map(|(left, right)| left * right)
        .sum()
}
