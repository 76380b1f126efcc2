//! The Nelder-Mead search, as Nash (1990, algorithm 19) arranges it.

use super::{Ending, Minimum, Stopping};

/// How far the worst vertex is reflected, contracted and expanded.
#[derive(Clone, Copy, Debug)]
pub struct Factors {
    pub reflection: f64,
    pub contraction: f64,
    pub expansion: f64,
}

struct Vertex {
    at: Vec<f64>,
    value: f64,
}

/// Searches from `start`, where the function is `start_value`. A step is one evaluation.
pub fn minimum<E>(
    mut f: impl FnMut(&[f64]) -> Result<f64, E>,
    (start, start_value): (&[f64], f64),
    factors: Factors,
    stopping: Stopping,
) -> Result<Minimum, E> {
    let taken = std::cell::Cell::new(1);
    let mut visit = |at: Vec<f64>| {
        taken.set(taken.get() + 1);
        let value = f(&at)?;
        Ok(Vertex {
            at,
            value: if value.is_finite() { value } else { f64::MAX },
        })
    };
    let largest = start.iter().fold(0.0, |largest, x| x.abs().max(largest));
    let edge = if largest == 0.0 { 0.1 } else { 0.1 * largest };
    let mut simplex = vec![Vertex {
        at: start.to_vec(),
        value: start_value,
    }];
    for axis in 0..start.len() {
        let mut at = start.to_vec();
        at[axis] += edge;
        simplex.push(visit(at)?);
    }
    let mut size = f64::INFINITY;
    let mut best = 0;
    let ending = loop {
        let worst;
        (best, worst) = extremes(&simplex, best);
        let (lowest, highest) = (simplex[best].value, simplex[worst].value);
        if highest <= lowest + stopping.tolerance(start_value) || lowest <= stopping.absolute {
            break Ending::Converged;
        }
        let centre = centroid(&simplex, worst);
        let reflected = visit(along(&centre, &simplex[worst].at, -factors.reflection))?;
        if reflected.value < lowest {
            let expanded = visit(along(&centre, &reflected.at, factors.expansion))?;
            simplex[worst] = if expanded.value < reflected.value {
                expanded
            } else {
                reflected
            };
        } else {
            let has_improved = reflected.value < highest;
            if has_improved {
                simplex[worst] = reflected;
            }
            let contracted = visit(along(&simplex[worst].at, &centre, factors.contraction))?;
            if contracted.value < simplex[worst].value {
                simplex[worst] = contracted;
            } else if !has_improved {
                let anchor = simplex[best].at.clone();
                let mut shrunk_size = 0.0;
                for index in (0..simplex.len()).filter(|&index| index != best) {
                    simplex[index] =
                        visit(along(&anchor, &simplex[index].at, factors.contraction))?;
                    let distances = simplex[index]
                        .at
                        .iter()
                        .zip(&anchor)
                        .map(|(a, b)| (a - b).abs());
                    shrunk_size += distances.sum::<f64>();
                }
                if shrunk_size >= size {
                    break Ending::Degenerate;
                }
                size = shrunk_size;
            }
        }
        if taken.get() > stopping.max_steps {
            break Ending::OutOfSteps;
        }
    };
    let Vertex { at, value } = simplex.swap_remove(best);
    Ok(Minimum {
        at,
        value,
        values_taken: taken.get(),
        gradients_taken: None,
        ending,
    })
}

/// The best and the worst vertex. A tie leaves the `incumbent` best.
fn extremes(simplex: &[Vertex], incumbent: usize) -> (usize, usize) {
    let (mut best, mut worst) = (incumbent, incumbent);
    for (index, vertex) in simplex.iter().enumerate() {
        if vertex.value < simplex[best].value {
            best = index;
        }
        if vertex.value > simplex[worst].value {
            worst = index;
        }
    }
    (best, worst)
}

fn centroid(simplex: &[Vertex], without: usize) -> Vec<f64> {
    let others = (simplex.len() - 1) as f64;
    let total = |axis: usize| simplex.iter().map(|vertex| vertex.at[axis]).sum::<f64>();
    let left_out = simplex[without].at.iter().enumerate();
    left_out
        .map(|(axis, x)| (total(axis) - x) / others)
        .collect()
}

/// The point a `share` of the way from `from` to `to`.
fn along(from: &[f64], to: &[f64], share: f64) -> Vec<f64> {
    from.iter()
        .zip(to)
        .map(|(from, to)| (1.0 - share) * from + share * to)
        .collect()
}
