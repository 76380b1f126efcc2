//! Running totals of weight by rank.

const FAN_BITS: usize = 4;
const FAN: usize = 1 << FAN_BITS;

/// Row `k` is 1 in the places after `k`.
const AFTER: [[f64; FAN]; FAN] = {
    let mut rows = [[0.0; FAN]; FAN];
    let mut cell = 0;
    while cell < FAN * FAN {
        if cell % FAN > cell / FAN {
            rows[cell / FAN][cell % FAN] = 1.0;
        }
        cell += 1;
    }
    rows
};

/// How a total weight lies about one rank.
#[derive(Clone, Copy)]
pub(super) struct Split {
    pub below: f64,
    pub level: f64,
    pub above: f64,
}

/// The weight before each child. It fills two cache lines, and never straddles a third.
#[derive(Clone, Copy)]
#[repr(align(128))]
struct Node([f64; FAN]);

/// A tree whose nodes hold, for each child, the weight under the children before it.
///
/// It does a Fenwick tree's job in a quarter of the levels, and an update is one vector addition
/// for each level, with no branch to mispredict.
#[derive(Default)]
pub(super) struct RankTree {
    nodes: Vec<Node>,
    /// Where each level begins in `nodes`, from the leaves up.
    levels: Vec<usize>,
    total: f64,
}

impl RankTree {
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
        self.nodes.resize(len, Node([0.0; FAN]));
        self.total = 0.0;
    }

    /// Brings the leaves of some ranks into the cache. Loads in a tight loop overlap, whereas a
    /// sweep would wait for each in turn.
    #[inline(always)]
    pub fn fetch(&self, ranks: impl Iterator<Item = u32>) {
        let leaves = ranks.filter_map(|rank| self.nodes.get(rank as usize >> FAN_BITS));
        let bits = leaves.fold(0, |bits, Node(leaf)| {
            bits ^ leaf[0].to_bits() ^ leaf[FAN - 1].to_bits()
        });
        std::hint::black_box(bits);
    }

    #[inline(always)]
    pub fn add(&mut self, rank: u32, weight: f64) {
        let mut place = rank as usize;
        for &start in &self.levels {
            let Node(node) = &mut self.nodes[start + (place >> FAN_BITS)];
            let after = &AFTER[place % FAN];
            *node = std::array::from_fn(|child| node[child] + weight * after[child]);
            place >>= FAN_BITS;
        }
        self.total += weight;
    }

    #[inline(always)]
    pub fn split(&self, rank: u32) -> Split {
        let (mut place, mut next) = (rank as usize, rank as usize + 1);
        let (mut below, mut through) = (0.0, 0.0);
        for &start in &self.levels {
            below += self.nodes[start + (place >> FAN_BITS)].0[place % FAN];
            through += self.nodes[start + (next >> FAN_BITS)].0[next % FAN];
            place >>= FAN_BITS;
            next >>= FAN_BITS;
        }
        Split {
            below,
            level: through - below,
            above: self.total - through,
        }
    }
}
