//! Factors: vectors of codes into a list of levels.

use rustc_hash::FxHashMap;

use super::data::collected;
use super::{Class, Data, Groups, NOWHERE, Names, Text, Vector, claim_room, names, paced};

/// What a hash table needs for each level, at its emptiest and while it grows.
const BYTES_PER_LEVEL: usize = 64;

impl Vector {
    /// A factor from positions, counted from 0, in `levels`. Those out of range are missing.
    pub fn factor(codes: impl IntoIterator<Item = usize>, levels: Names) -> Self {
        let code = |position: usize| (position < levels.len()).then(|| position as i32 + 1);
        let codes: Self = codes.into_iter().map(code).collect();
        let ordered = false;
        codes.with_class(Class::Factor { levels, ordered })
    }

    pub fn levels(&self) -> Option<&Names> {
        match self.class() {
            Class::Factor { levels, .. } => Some(levels),
            _ => None,
        }
    }

    pub fn is_ordered(&self) -> bool {
        matches!(self.class(), Class::Factor { ordered: true, .. })
    }

    /// Makes a factor ordered or not; leaves anything else alone.
    pub fn with_order(self, ordered: bool) -> Self {
        match self.levels().cloned() {
            Some(levels) => self.with_class(Class::Factor { levels, ordered }),
            None => self,
        }
    }

    /// A factor's positions in its levels, from 0, with [`NOWHERE`] where it is missing.
    pub fn codes(&self) -> Vec<usize> {
        let position = |code: &Option<i32>| code.map_or(NOWHERE, |n| (n as usize).wrapping_sub(1));
        match self.data() {
            Data::Integer(codes) => collected(codes.iter().map(position)),
            other => collected(other.to_integers().iter().map(position)),
        }
    }

    /// As `as.factor`: a factor stays as it is, unused levels and all.
    pub fn to_factor(&self) -> Self {
        match self.levels() {
            Some(_) => self.clone(),
            None => self.refactored(),
        }
    }

    /// As `factor`: the levels are the values that occur, in order.
    pub fn refactored(&self) -> Self {
        let groups = Groups::sorted(&[self]);
        // Numbers that differ only beyond 15 digits print alike, and so share a level.
        let labels = paced(self.take(&groups.first_rows).texts());
        claim_room(groups.count(), BYTES_PER_LEVEL);
        let mut levels = indexmap::IndexSet::with_capacity(groups.count());
        let level_of: Vec<usize> = labels
            .map(|label| label.map_or(NOWHERE, |label| levels.insert_full(label).0))
            .collect();
        let codes = groups.of_row.iter().map(|&group| level_of[group as usize]);
        Self::factor(codes, names(levels))
            .with_order(self.is_ordered())
            .with_names(self.names().cloned())
    }

    /// A factor whose levels are the values that occur, in the order in which they first do.
    pub fn factor_in_order_seen(&self) -> Self {
        let firsts = self.take(&Groups::in_order_seen(&[self]).first_rows);
        self.with_levels(names(firsts.texts().into_iter().flatten()))
    }

    /// A factor with exactly these levels, matched by label. Other values become missing.
    pub fn with_levels(&self, levels: Names) -> Self {
        // One value, as in `x[i] <- "a"`, is not worth a table of all the levels.
        if self.len() == 1 {
            let label = self.texts().pop().flatten();
            let code = levels
                .iter()
                .position(|level| Some(level) == label.as_ref());
            return Self::factor([code.unwrap_or(NOWHERE)], levels)
                .with_names(self.names().cloned());
        }
        claim_room(levels.len(), BYTES_PER_LEVEL);
        let numbered = paced(levels.iter().enumerate().rev());
        let position: FxHashMap<&Text, usize> = numbered.map(|(i, level)| (level, i)).collect();
        let groups = Groups::in_order_seen(&[self]);
        let labels = paced(self.take(&groups.first_rows).texts());
        let level_of: Vec<usize> = labels
            .map(|label| label.and_then(|label| position.get(&label).copied()))
            .map(|position| position.unwrap_or(NOWHERE))
            .collect();
        let codes = groups.of_row.iter().map(|&group| level_of[group as usize]);
        Self::factor(codes, levels.clone()).with_names(self.names().cloned())
    }
}
