//! Grouping rows by the values of some vectors.

use std::hash::Hash;

use rustc_hash::FxHashMap;

use super::data::make_room;
use super::{Data, SortKey, Vector, checkpoint, claim_room, collected, is_na, order, paced};

/// Rows hashed between looks at the interrupt.
const ROWS_AT_ONCE: usize = 1 << 16;

/// The distinct combinations of some vectors of one length. Missing is a value like any other.
#[derive(Clone, Debug, Default)]
pub struct Groups {
    /// Each row's group, from 0.
    pub of_row: Vec<u32>,
    /// The first row of each group.
    pub first_rows: Vec<usize>,
}

impl Groups {
    /// Numbers the groups in the order in which they first appear.
    pub fn in_order_seen(vectors: &[&Vector]) -> Self {
        let each = vectors.iter().map(|vector| Self::of_data(vector.data()));
        each.reduce(|left, right| Self::of_keys(left.of_row.iter().zip(&right.of_row)))
            .unwrap_or_default()
    }

    /// Numbers the groups in sorted order, the first vector varying slowest.
    pub fn sorted(vectors: &[&Vector]) -> Self {
        let mut groups = Self::in_order_seen(vectors);
        let values = vectors.iter().map(|vector| vector.take(&groups.first_rows));
        let values: Vec<Vector> = values.collect();
        let sorted = order(&values.iter().map(SortKey::from).collect::<Vec<_>>());
        let mut rank = collected(std::iter::repeat_n(0, sorted.len()));
        for (place, &group) in sorted.iter().enumerate() {
            rank[group] = place as u32;
        }
        for group in &mut groups.of_row {
            *group = rank[*group as usize];
        }
        groups.first_rows = collected(sorted.iter().map(|&old| groups.first_rows[old]));
        groups
    }

    pub fn count(&self) -> usize {
        self.first_rows.len()
    }

    /// The rows of each group.
    pub fn rows(&self) -> Vec<Vec<usize>> {
        claim_room(3 * self.count() + 2 * self.of_row.len(), size_of::<usize>());
        let mut rows = vec![Vec::new(); self.count()];
        for (row, &group) in paced(&self.of_row).enumerate() {
            rows[group as usize].push(row);
        }
        rows
    }

    fn of_data(data: &Data) -> Self {
        match data {
            Data::Logical(items) => Self::of_codes(items.iter().map(|flag| flag.map(i32::from))),
            Data::Integer(items) => Self::of_codes(items.iter().copied()),
            Data::Text(items) => Self::of_keys(items.iter()),
            Data::Double(items) => Self::of_keys(items.iter().map(|&x| match x.is_nan() {
                true => u64::MAX - u64::from(is_na(x)),
                // Round numbers differ only in their high bits, which the hash mixes poorly.
                false => (x + 0.0).to_bits().swap_bytes(),
            })),
        }
    }

    /// Small codes index a table, which is far quicker than hashing them.
    fn of_codes(codes: impl ExactSizeIterator<Item = Option<i32>> + Clone) -> Self {
        const UNSEEN: u32 = u32::MAX;
        // No code exceeds the union of their bits, and a negative one makes that huge.
        let bits = (codes.clone()).fold(0, |bits, code| bits | code.unwrap_or(0).cast_unsigned());
        let missing = bits as usize + 1;
        if missing > 2 * codes.len() {
            return Self::of_keys(codes);
        }
        claim_room(codes.len() + 5 * missing, size_of::<u32>());
        let mut seen = vec![UNSEEN; missing + 1];
        let (mut of_row, mut first_rows) = (vec![0; codes.len()], Vec::new());
        for (row, (code, group)) in codes.zip(&mut of_row).enumerate() {
            let known = &mut seen[code.map_or(missing, |code| code as usize)];
            if *known == UNSEEN {
                *known = first_rows.len() as u32;
                first_rows.push(row);
            }
            *group = *known;
        }
        Self { of_row, first_rows }
    }

    fn of_keys<K: Hash + Eq>(keys: impl Iterator<Item = K>) -> Self {
        let mut seen = FxHashMap::default();
        let mut first_rows = Vec::new();
        let (rows, mut of_row) = (keys.size_hint().0, Vec::new());
        make_room(&mut of_row, rows);
        for (row, key) in keys.enumerate() {
            if row % ROWS_AT_ONCE == 0 {
                checkpoint();
            }
            // Most keys have been seen, and a plain look-up costs half what an entry does.
            of_row.push(seen.get(&key).copied().unwrap_or_else(|| {
                if seen.len() >= ROWS_AT_ONCE && seen.len() == seen.capacity() {
                    // Growing cannot be interrupted, so when most keys are new it is done once.
                    let more = if 2 * seen.len() > row {
                        rows.saturating_sub(row)
                    } else {
                        seen.len()
                    };
                    claim_room(
                        seen.len() + more,
                        3 * size_of::<(K, u32)>() + size_of::<usize>(),
                    );
                    seen.reserve(more);
                    first_rows.reserve_exact(more);
                }
                seen.insert(key, first_rows.len() as u32);
                first_rows.push(row);
                first_rows.len() as u32 - 1
            }));
        }
        Self { of_row, first_rows }
    }
}
