//! Running totals of weight by rank.

use std::ops::{Add, Sub};

use crate::cache::prefetch_run;

const FAN_BITS: usize = 4;
const FAN: usize = 1 << FAN_BITS;

/// Row `k` has every bit set in the places after `k`.
const AFTER: [[i32; FAN]; FAN] = {
    let mut rows = [[0; FAN]; FAN];
    let mut cell = 0;
    while cell < FAN * FAN {
        if cell % FAN > cell / FAN {
            rows[cell / FAN][cell % FAN] = -1;
        }
        cell += 1;
    }
    rows
};

/// What a tree holds. Plain counts take half the room of weights, and half the time.
pub(super) trait Amount:
    Copy + Default + Add<Output = Self> + Sub<Output = Self> + Into<f64>
{
    fn of(weight: f64) -> Self;
    /// Itself under a mask of −1, and 0 under a mask of 0.
    fn masked(self, mask: i32) -> Self;
}

impl Amount for f64 {
    #[inline(always)]
    fn of(weight: f64) -> Self {
        weight
    }

    #[inline(always)]
    fn masked(self, mask: i32) -> Self {
        Self::from_bits(self.to_bits() & i64::from(mask) as u64)
    }
}

impl Amount for i32 {
    #[inline(always)]
    fn of(weight: f64) -> Self {
        weight as i32
    }

    #[inline(always)]
    fn masked(self, mask: i32) -> Self {
        self & mask
    }
}

/// How a total weight lies about one rank.
#[derive(Clone, Copy)]
pub(super) struct Split {
    pub below: f64,
    pub level: f64,
    pub above: f64,
}

/// The weight before each child, on whole cache lines.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Node<A>([A; FAN]);

/// A tree whose nodes hold, for each child, the weight under the children before it.
///
/// It does a Fenwick tree's job in a quarter of the levels, and an update is one vector addition
/// for each level, with no branch to mispredict.
#[derive(Default)]
pub(super) struct RankTree<A> {
    nodes: Vec<Node<A>>,
    /// Where each level begins in `nodes`, from the leaves up.
    levels: Vec<usize>,
    total: A,
}

impl<A: Amount> RankTree<A> {
    /// Empties the tree and makes room for the ranks below `ranks`.
    pub fn reset(&mut self, ranks: usize) {
        self.levels.clear();
        let (mut highest, mut len) = (ranks, 0);
        while highest > 0 {
            highest >>= FAN_BITS;
            self.levels.push(len);
            len += highest + 1;
        }
        self.nodes.clear();
        self.nodes.resize(len, Node([A::default(); FAN]));
        self.total = A::default();
    }

    /// Starts to bring a rank's leaf and its parent into the cache. Higher nodes are few, and stay.
    #[inline(always)]
    pub fn fetch(&self, rank: u32) {
        let mut place = rank as usize;
        for start in self.levels.iter().take(2) {
            place >>= FAN_BITS;
            if let Some(Node(node)) = self.nodes.get(start + place) {
                prefetch_run(node, 0, FAN);
            }
        }
    }

    #[inline(always)]
    pub fn add(&mut self, rank: u32, weight: f64) {
        let (mut place, weight) = (rank, A::of(weight));
        for &start in &self.levels {
            let Node(node) = &mut self.nodes[start + (place >> FAN_BITS) as usize];
            let after = &AFTER[place as usize % FAN];
            *node = std::array::from_fn(|child| node[child] + weight.masked(after[child]));
            place >>= FAN_BITS;
        }
        self.total = self.total + weight;
    }

    #[inline(always)]
    pub fn split(&self, rank: u32) -> Split {
        let (mut place, mut next) = (rank as usize, rank as usize + 1);
        let (mut below, mut through) = (A::default(), A::default());
        for &start in &self.levels {
            below = below + self.nodes[start + (place >> FAN_BITS)].0[place % FAN];
            through = through + self.nodes[start + (next >> FAN_BITS)].0[next % FAN];
            place >>= FAN_BITS;
            next >>= FAN_BITS;
        }
        Split {
            below: below.into(),
            level: (through - below).into(),
            above: (self.total - through).into(),
        }
    }
}
