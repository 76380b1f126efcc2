//! Turns a subscript into positions.

use rustc_hash::FxHashMap;

use crate::diag::{Error, Result};
use crate::value::{
    Data, FromValue, NOWHERE, Names, Text, Value, Vector, claim_room, ensure_room, paced,
};

/// The positions, from 0, that a subscript names.
#[derive(Debug, Default)]
pub struct Selection {
    /// Some may lie beyond the end. A missing subscript is [`NOWHERE`].
    pub positions: Vec<usize>,
    /// Names that were not found. They have the positions that follow the end, in this order.
    pub new_names: Vec<Text>,
}

impl Selection {
    pub fn at(positions: Vec<usize>) -> Self {
        Self {
            positions,
            new_names: Vec::new(),
        }
    }

    /// The length that a vector of `extent` elements needs to have all these positions.
    pub fn reach(&self, extent: usize) -> usize {
        let real = self
            .positions
            .iter()
            .filter(|&&position| position != NOWHERE);
        real.fold(extent, |reach, position| reach.max(position + 1))
    }

    /// As [`reach`](Self::reach), refusing growth that the machine has no room for.
    pub fn checked_reach(&self, extent: usize, bytes_each: usize) -> Result<usize> {
        let reach = self.reach(extent);
        ensure_room((reach - extent) as f64, bytes_each)?;
        Ok(reach)
    }
}

/// Resolves one subscript against `extent` elements. `names` is asked only for a text subscript.
pub fn select(
    subscript: Option<&Value>,
    extent: usize,
    names: impl FnOnce() -> Option<Names>,
) -> Result<Selection> {
    let Some(subscript) = subscript else {
        ensure_room(extent as f64, size_of::<usize>())?;
        return Ok(Selection::at((0..extent).collect()));
    };
    let vector = Vector::from_value(subscript).ok_or_else(|| {
        Error::new(format!("{} cannot be a subscript", subscript.describe()))
            .hint("a subscript holds positions, names, or TRUE and FALSE")
    })?;
    match vector.data() {
        Data::Logical(flags) => Ok(Selection::at(by_flags(flags, extent))),
        Data::Text(wanted) => Ok(by_names(wanted, &names().unwrap_or_default(), extent)),
        _ => by_numbers(&vector.numbers(), extent).map(Selection::at),
    }
}

fn room_for(positions: usize) -> Vec<usize> {
    claim_room(positions, size_of::<usize>());
    Vec::with_capacity(positions)
}

fn by_flags(flags: &[Option<bool>], extent: usize) -> Vec<usize> {
    let recycled = flags.iter().cycle().take(extent.max(flags.len()));
    let position = |(position, flag): (usize, &Option<bool>)| match flag {
        Some(wanted) => wanted.then_some(position),
        None => Some(NOWHERE),
    };
    let wanted = flags.iter().filter(|flag| **flag != Some(false)).count();
    let mut positions = room_for(wanted * extent.div_ceil(flags.len().max(1)).max(1));
    positions.extend(recycled.enumerate().filter_map(position));
    positions
}

fn by_numbers(numbers: &[f64], extent: usize) -> Result<Vec<usize>> {
    if !numbers.iter().any(|&x| x <= -1.0) {
        let position = |&x: &f64| match x {
            ..1.0 => None,
            _ if x.is_finite() => Some((x as usize).min(NOWHERE / 2) - 1),
            _ => Some(NOWHERE),
        };
        let mut positions = room_for(numbers.len());
        positions.extend(numbers.iter().filter_map(position));
        return Ok(positions);
    }
    if numbers.iter().any(|&x| x >= 1.0 || x.is_nan()) {
        return Err(Error::new(
            "negative subscripts cannot be mixed with positive or missing ones",
        )
        .hint("to leave out a range, put it in brackets: x[-(1:3)]"));
    }
    ensure_room(extent as f64, size_of::<usize>() + size_of::<bool>())?;
    let mut kept = vec![true; extent];
    for x in numbers {
        if let Some(keep) = kept.get_mut((-x as usize).wrapping_sub(1)) {
            *keep = false;
        }
    }
    let mut positions = Vec::with_capacity(extent);
    positions.extend((0..extent).filter(|&position| kept[position]));
    Ok(positions)
}

fn by_names(wanted: &[Option<Text>], names: &[Text], extent: usize) -> Selection {
    if let [Some(only)] = wanted
        && let Some(position) = names
            .iter()
            .position(|name| name == only && !name.is_empty())
    {
        return Selection::at(vec![position]);
    }
    claim_room(names.len() + wanted.len(), 96);
    let named = names
        .iter()
        .enumerate()
        .filter(|(_, name)| !name.is_empty());
    let mut known: FxHashMap<&Text, usize> =
        paced(named.rev()).map(|(i, name)| (name, i)).collect();
    let mut selection = Selection::default();
    for name in paced(wanted) {
        let position = name.as_ref().map_or(NOWHERE, |name| {
            *known.entry(name).or_insert_with(|| {
                selection.new_names.push(name.clone());
                extent + selection.new_names.len() - 1
            })
        });
        selection.positions.push(position);
    }
    selection
}
