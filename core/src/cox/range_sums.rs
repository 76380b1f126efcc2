//! Sums over runs of event times that stay accurate when the terms differ greatly in size.

use std::ops::Range;
use std::sync::OnceLock;

use super::timeline::Timeline;

/// A difference that is this many times smaller than what was subtracted has lost too many digits.
pub(super) const TOLERATED_LOSS: f64 = 1e5;

/// A value for each event time, summed over any run within a stratum.
///
/// A sum is the difference of two running totals. Where that would cancel, it is built from the
/// nodes of a binary tree, with no subtraction.
#[derive(Clone, Debug)]
pub(super) struct RangeSums {
    values: Vec<f64>,
    /// The total of the stratum's earlier values.
    before: Vec<f64>,
    tree: OnceLock<Vec<f64>>,
}

impl RangeSums {
    pub fn new(values: Vec<f64>, timeline: &Timeline) -> Self {
        let mut before = Vec::with_capacity(values.len());
        for stratum in &timeline.strata {
            let mut total = 0.0;
            for value in &values[stratum.clone()] {
                before.push(total);
                total += value;
            }
        }
        Self {
            values,
            before,
            tree: OnceLock::new(),
        }
    }

    /// The total of the stratum's values before `index`.
    #[inline(always)]
    pub fn before(&self, index: usize) -> f64 {
        self.before[index]
    }

    #[inline(always)]
    pub fn value(&self, index: usize) -> f64 {
        self.values[index]
    }

    #[inline(always)]
    pub fn over(&self, run: Range<usize>) -> f64 {
        if run.is_empty() {
            return 0.0;
        }
        let skipped = self.before[run.start];
        let sum = self.before[run.end - 1] - skipped + self.values[run.end - 1];
        if skipped.abs() > TOLERATED_LOSS * sum.abs() {
            self.without_subtraction(run)
        } else {
            sum
        }
    }

    #[cold]
    fn without_subtraction(&self, run: Range<usize>) -> f64 {
        let len = self.values.len();
        let tree = self.tree.get_or_init(|| {
            let mut tree = [vec![0.0; len], self.values.clone()].concat();
            for node in (1..len).rev() {
                tree[node] = tree[2 * node] + tree[2 * node + 1];
            }
            tree
        });
        let mut sum = 0.0;
        for_each_covering_node(run, len, |node| sum += tree[node]);
        sum
    }
}

/// Visits the few nodes that together cover `run`, in a binary tree whose node k has children
/// 2k and 2k + 1 and whose leaves start at `leaves`.
pub(super) fn for_each_covering_node(
    run: Range<usize>,
    leaves: usize,
    mut visit: impl FnMut(usize),
) {
    let (mut left, mut right) = (run.start + leaves, run.end + leaves);
    while left < right {
        if left % 2 == 1 {
            visit(left);
        }
        if right % 2 == 1 {
            visit(right - 1);
        }
        (left, right) = (left.div_ceil(2), right / 2);
    }
}
