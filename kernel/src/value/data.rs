//! The elements of a vector, without names or shape.

use std::ops::Deref;
use std::rc::Rc;

use super::format::number_text;
use super::{NA, Text, claim_room, is_na, paced};
use crate::syntax::parse_number;

/// A position that is in no vector, so that taking it gives a missing value.
pub const NOWHERE: usize = usize::MAX;

/// So few elements are not worth a check on memory, and loops over single numbers skip it.
const FEW: usize = 64;

#[derive(Clone, Debug)]
pub enum Data {
    Logical(Vec<Option<bool>>),
    Integer(Vec<Option<i32>>),
    /// Missing numbers are NaN; see [`NA`].
    Double(Vec<f64>),
    Text(Vec<Option<Text>>),
}

/// Ordered so that mixing two kinds gives the greater.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Logical,
    Integer,
    Double,
    Text,
}

/// What a [`Data`] can hold.
pub trait Element: Clone {
    const MISSING: Self;
    fn is_missing(&self) -> bool;
}

impl<T: Clone> Element for Option<T> {
    const MISSING: Self = None;

    fn is_missing(&self) -> bool {
        self.is_none()
    }
}

impl Element for f64 {
    const MISSING: Self = NA;

    fn is_missing(&self) -> bool {
        self.is_nan()
    }
}

/// Runs `$body` on the elements, whatever their type.
macro_rules! any_kind {
    ($data:expr, $items:ident => $body:expr) => {
        match $data {
            Data::Logical($items) => $body,
            Data::Integer($items) => $body,
            Data::Double($items) => $body,
            Data::Text($items) => $body,
        }
    };
}

macro_rules! data_from {
    ($($variant:ident: $element:ty),*) => {$(
        impl From<Vec<$element>> for Data {
            fn from(items: Vec<$element>) -> Self {
                Self::$variant(items)
            }
        }
    )*};
}

data_from!(Logical: Option<bool>, Integer: Option<i32>, Double: f64, Text: Option<Text>);

fn gather<T: Element>(items: &[T], positions: impl Iterator<Item = usize>) -> Vec<T> {
    let at = |position: usize| items.get(position).cloned().unwrap_or(T::MISSING);
    collected(positions.map(at))
}

/// As `collect`, but claiming room before each allocation.
pub fn collected<T>(items: impl Iterator<Item = T>) -> Vec<T> {
    match items.size_hint() {
        (_, Some(..=FEW)) => items.collect(),
        (least, Some(most)) if least == most => {
            claim_room(most, size_of::<T>());
            items.collect()
        }
        _ => {
            let mut all = Vec::new();
            items.for_each(|item| {
                let length = all.len() + 1;
                make_room(&mut all, length);
                all.push(item);
            });
            all
        }
    }
}

/// Makes `items` able to hold `length` in all, with some to spare so that appending stays cheap.
pub(super) fn make_room<T>(items: &mut Vec<T>, length: usize) {
    if length > items.capacity() {
        let capacity = length.max(items.len() + items.len() / 2);
        claim_room(capacity, size_of::<T>());
        items.reserve_exact(capacity - items.len());
    }
}

/// As `Rc::make_mut`, after claiming the room for a copy if one is needed.
pub(super) fn unshared<T: Clone>(items: &mut Rc<Vec<T>>) -> &mut Vec<T> {
    if Rc::strong_count(items) > 1 {
        claim_room(items.len(), size_of::<T>());
    }
    Rc::make_mut(items)
}

fn scatter<T: Element>(items: &mut Vec<T>, positions: &[usize], values: &[T]) {
    for (&position, value) in positions.iter().zip(values.iter().cycle()) {
        if position != NOWHERE {
            if position >= items.len() {
                make_room(items, position + 1);
                items.resize(position + 1, T::MISSING);
            }
            items[position] = value.clone();
        }
    }
}

fn append<T: Clone>(items: &mut Vec<T>, values: &[T]) {
    make_room(items, items.len() + values.len());
    items.extend_from_slice(values);
}

impl Kind {
    /// The size of one element, apart from a text's letters.
    pub fn bytes(self) -> usize {
        match self {
            Self::Logical => size_of::<Option<bool>>(),
            Self::Integer => size_of::<Option<i32>>(),
            Self::Double => size_of::<f64>(),
            Self::Text => size_of::<Option<Text>>(),
        }
    }

    fn claim(self, length: usize) {
        if length > FEW {
            claim_room(length, self.bytes());
        }
    }
}

impl Data {
    /// `length` missing values.
    pub fn missing(kind: Kind, length: usize) -> Self {
        kind.claim(length);
        match kind {
            Kind::Logical => Self::Logical(vec![None; length]),
            Kind::Integer => Self::Integer(vec![None; length]),
            Kind::Double => Self::Double(vec![NA; length]),
            Kind::Text => Self::Text(vec![None; length]),
        }
    }

    /// No elements yet, but room for `capacity`.
    pub fn with_capacity(kind: Kind, capacity: usize) -> Self {
        let mut data = Self::missing(kind, 0);
        any_kind!(&mut data, items => make_room(items, capacity));
        data
    }

    pub fn kind(&self) -> Kind {
        match self {
            Self::Logical(_) => Kind::Logical,
            Self::Integer(_) => Kind::Integer,
            Self::Double(_) => Kind::Double,
            Self::Text(_) => Kind::Text,
        }
    }

    pub fn len(&self) -> usize {
        any_kind!(self, items => items.len())
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub fn is_missing(&self, position: usize) -> bool {
        any_kind!(self, items => items.get(position).is_none_or(Element::is_missing))
    }

    pub fn any_missing(&self) -> bool {
        // Without an early exit, the loop runs on vector instructions.
        any_kind!(self, items => items.iter().fold(false, |any, item| any | item.is_missing()))
    }

    pub fn missing_mask(&self) -> Vec<bool> {
        any_kind!(self, items => collected(items.iter().map(Element::is_missing)))
    }

    /// The elements at `positions`; those out of range are missing.
    pub fn take(&self, positions: impl IntoIterator<Item = usize>) -> Self {
        any_kind!(self, items => gather(items, positions.into_iter()).into())
    }

    /// Writes `values`, recycled, at `positions`, growing and widening the kind as needed.
    pub fn put(&mut self, positions: &[usize], values: &Self) {
        let kind = self.kind();
        match (&mut *self, values) {
            (Self::Logical(items), Self::Logical(values)) => scatter(items, positions, values),
            (Self::Integer(items), Self::Integer(values)) => scatter(items, positions, values),
            (Self::Double(items), Self::Double(values)) => scatter(items, positions, values),
            (Self::Text(items), Self::Text(values)) => scatter(items, positions, values),
            _ if values.kind() < kind => self.put(positions, &values.cast(kind)),
            _ => {
                *self = self.cast(values.kind());
                self.put(positions, values);
            }
        }
    }

    /// Adds `values` at the end, widening the kind as needed.
    pub fn extend(&mut self, values: &Self) {
        let kind = self.kind();
        match (&mut *self, values) {
            (Self::Logical(items), Self::Logical(values)) => append(items, values),
            (Self::Integer(items), Self::Integer(values)) => append(items, values),
            (Self::Double(items), Self::Double(values)) => append(items, values),
            (Self::Text(items), Self::Text(values)) => append(items, values),
            _ if values.kind() < kind => self.extend(&values.cast(kind)),
            _ => {
                *self = self.cast(values.kind());
                self.extend(values);
            }
        }
    }

    /// Converts as R's `as.*` do; what cannot be converted becomes missing.
    pub fn cast(&self, kind: Kind) -> Self {
        match kind {
            Kind::Logical => self.to_logicals().into(),
            Kind::Integer => self.to_integers().into(),
            Kind::Double => self.to_doubles().into(),
            Kind::Text => self.to_texts().into(),
        }
    }

    pub fn to_logicals(&self) -> Vec<Option<bool>> {
        Kind::Logical.claim(self.len());
        let from_text = |text: &Text| match &**text {
            "TRUE" | "true" | "True" | "T" => Some(true),
            "FALSE" | "false" | "False" | "F" => Some(false),
            _ => None,
        };
        match self {
            Self::Logical(items) => items.clone(),
            Self::Integer(items) => items.iter().map(|n| n.map(|n| n != 0)).collect(),
            Self::Double(items) => {
                let truth = |x: &f64| (!x.is_nan()).then_some(*x != 0.0);
                items.iter().map(truth).collect()
            }
            Self::Text(items) => items.iter().map(|text| from_text(text.as_ref()?)).collect(),
        }
    }

    pub fn to_integers(&self) -> Vec<Option<i32>> {
        Kind::Integer.claim(self.len());
        let truncate = |x: &f64| (x.abs() < 2_147_483_648.0).then_some(*x as i32);
        match self {
            Self::Logical(items) => items.iter().map(|flag| flag.map(i32::from)).collect(),
            Self::Integer(items) => items.clone(),
            Self::Double(items) => items.iter().map(truncate).collect(),
            Self::Text(_) => collected(self.to_doubles().iter().map(truncate)),
        }
    }

    pub fn to_doubles(&self) -> Vec<f64> {
        Kind::Double.claim(self.len());
        let read = |text: &Option<Text>| text.as_deref().and_then(parse_number).unwrap_or(NA);
        match self {
            Self::Logical(items) => items
                .iter()
                .map(|flag| flag.map_or(NA, f64::from))
                .collect(),
            Self::Integer(items) => items.iter().map(|n| n.map_or(NA, f64::from)).collect(),
            Self::Double(items) => items.clone(),
            Self::Text(items) => paced(items).map(read).collect(),
        }
    }

    pub fn to_texts(&self) -> Vec<Option<Text>> {
        Kind::Text.claim(self.len());
        match self {
            Self::Logical(items) => {
                let words: [Text; 2] = ["FALSE".into(), "TRUE".into()];
                let word = |flag: bool| words[usize::from(flag)].clone();
                items.iter().map(|flag| flag.map(word)).collect()
            }
            Self::Integer(items) => {
                let write = |n: i32| n.to_string().into();
                paced(items).map(|n| n.map(write)).collect()
            }
            Self::Double(items) => {
                let write = |x: &f64| (!is_na(*x)).then(|| number_text(*x, 15).into());
                paced(items).map(write).collect()
            }
            Self::Text(items) => items.clone(),
        }
    }
}

/// A shared `[f64]`. Taking one from a vector of doubles copies nothing.
#[derive(Clone, Debug)]
pub struct Numbers(Rc<Data>);

impl Numbers {
    pub(super) fn sharing(data: &Rc<Data>) -> Self {
        match **data {
            Data::Double(_) => Self(Rc::clone(data)),
            _ => data.to_doubles().into(),
        }
    }

    pub(super) fn into_data(self) -> Rc<Data> {
        self.0
    }

    /// The numbers at `positions`; those out of range are missing.
    pub fn take(&self, positions: &[usize]) -> Self {
        gather(self, positions.iter().copied()).into()
    }
}

impl From<Vec<f64>> for Numbers {
    fn from(numbers: Vec<f64>) -> Self {
        Self(Rc::new(Data::Double(numbers)))
    }
}

impl FromIterator<f64> for Numbers {
    fn from_iter<I: IntoIterator<Item = f64>>(numbers: I) -> Self {
        collected(numbers.into_iter()).into()
    }
}

impl Deref for Numbers {
    type Target = [f64];

    fn deref(&self) -> &[f64] {
        match &*self.0 {
            Data::Double(numbers) => numbers,
            _ => &[],
        }
    }
}
