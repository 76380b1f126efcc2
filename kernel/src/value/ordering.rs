//! Sorting rows by the values of some vectors.

use super::{Data, Groups, Text, Vector, claim_room, collected, paced, sort_paced};

/// One vector to sort by. Text sorts by code point, a factor by level, and missing values last.
#[derive(Clone, Copy, Debug)]
pub struct SortKey<'a> {
    pub vector: &'a Vector,
    pub decreasing: bool,
}

impl<'a> From<&'a Vector> for SortKey<'a> {
    fn from(vector: &'a Vector) -> Self {
        let decreasing = false;
        Self { vector, decreasing }
    }
}

/// The rows in sorted order. Ties keep the order that they had.
pub fn order(keys: &[SortKey]) -> Vec<usize> {
    let length = keys.first().map_or(0, |key| key.vector.len());
    let mut rows = collected(0..length);
    for key in keys.iter().rev() {
        let ranks = sortable_bits(key);
        let rank_of = |&row: &usize| ranks.get(row).copied().unwrap_or(u64::MAX);
        let mut ranked: Vec<(u64, usize)> = collected(rows.iter().map(rank_of).zip(0..length));
        drop(ranks);
        sort_paced(&mut ranked, Ord::cmp);
        rows = collected(ranked.iter().map(|&(_, place)| rows[place]));
    }
    rows
}

/// Integers that sort as the key's values do.
fn sortable_bits(key: &SortKey) -> Vec<u64> {
    let numbers = match key.vector.data() {
        Data::Text(texts) => text_ranks(texts, &Groups::in_order_seen(&[key.vector])).into(),
        _ => key.vector.numbers(),
    };
    let bits = |&x: &f64| {
        let signed = if key.decreasing { -x } else { x } + 0.0;
        match signed {
            _ if x.is_nan() => u64::MAX,
            ..0.0 => !signed.to_bits(),
            _ => signed.to_bits() | 1 << 63,
        }
    };
    collected(numbers.iter().map(bits))
}

/// Each text's place among the distinct ones, which are the `groups`; NaN if it is missing.
fn text_ranks(texts: &[Option<Text>], groups: &Groups) -> Vec<f64> {
    // Most comparisons are settled by the first bytes, without a visit to the text.
    let start = |text: &str| {
        let mut bytes = [0; 8];
        bytes
            .iter_mut()
            .zip(text.bytes())
            .for_each(|(slot, byte)| *slot = byte);
        u64::from_be_bytes(bytes)
    };
    claim_room(
        groups.count(),
        size_of::<(u64, &str, usize)>() + size_of::<f64>(),
    );
    let mut distinct = Vec::with_capacity(groups.count());
    for (group, &row) in paced(&groups.first_rows).enumerate() {
        distinct.extend(texts[row].as_deref().map(|text| (start(text), text, group)));
    }
    sort_paced(&mut distinct, Ord::cmp);
    let mut ranks = vec![f64::NAN; groups.count()];
    for (rank, &(.., group)) in distinct.iter().enumerate() {
        ranks[group] = rank as f64;
    }
    collected(groups.of_row.iter().map(|&group| ranks[group as usize]))
}
