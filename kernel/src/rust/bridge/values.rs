//! The Rust types that a cell can receive and send.

use atrisk_core::curve::Curve;
use atrisk_core::follow_up::{FollowUp, FollowUpError};

use super::column::Column;
use super::curve;

pub trait Incoming: Sized {
    fn from_columns(columns: Vec<Column>) -> Option<Self>;
}

macro_rules! incoming {
    ($($item:ty: $variant:ident($items:ident) => $value:expr;)*) => {$(
        impl Incoming for Vec<$item> {
            fn from_columns(mut columns: Vec<Column>) -> Option<Self> {
                match columns.pop()? {
                    Column::$variant($items) => $value,
                    _ => None,
                }
            }
        }
    )*};
}

incoming! {
    f64: Numbers(items) => Some(items);
    bool: Logicals(items) => items.into_iter().collect();
    Option<bool>: Logicals(items) => Some(items);
    String: Texts(items) => items.into_iter().collect();
    Option<String>: Texts(items) => Some(items);
}

pub fn follow_up<'a>(
    exit: &'a [f64],
    event: &'a [bool],
    entry: Option<&'a [f64]>,
) -> Result<FollowUp<'a>, FollowUpError> {
    let follow_up = FollowUp::new(exit, event)?;
    entry.map_or(Ok(follow_up), |entry| follow_up.with_entry(entry))
}

/// From exit times, statuses and perhaps entry times. A variable that outlasts its cell
/// cannot borrow from another, so the columns are leaked.
impl Incoming for FollowUp<'static> {
    fn from_columns(columns: Vec<Column>) -> Option<Self> {
        let mut numbers = columns
            .into_iter()
            .map(|column| Vec::<f64>::from_columns(vec![column]));
        let (exit, status) = (numbers.next()??, numbers.next()??);
        let event: Vec<bool> = status.iter().map(|&status| status != 0.0).collect();
        let entry = numbers.next().flatten().map(|entry| &*entry.leak());
        follow_up(exit.leak(), event.leak(), entry).ok()
    }
}

/// A vector is one column, and a curve is several.
pub trait Outgoing {
    fn to_columns(&self) -> Vec<Column>;
}

/// What a vector can hold.
pub trait Item {
    fn column<'a>(items: impl Iterator<Item = Option<&'a Self>>) -> Column
    where
        Self: 'a;
}

macro_rules! items {
    ($($($item:ty),+ => $variant:ident($convert:expr);)*) => {$($(
        impl Item for $item {
            fn column<'a>(items: impl Iterator<Item = Option<&'a Self>>) -> Column {
                Column::$variant(items.map($convert).collect())
            }
        }

        impl Outgoing for $item {
            fn to_columns(&self) -> Vec<Column> {
                std::slice::from_ref(self).to_columns()
            }
        }
    )+)*};
}

items! {
    f64 => Numbers(|item| item.copied().unwrap_or(NA));
    f32, i8, i16, i32, u8, u16, u32 => Numbers(|item| item.map_or(NA, |&item| item.into()));
    i64, u64, isize, usize => Numbers(|item| item.map_or(NA, |&item| exactly(item as i128)));
    bool => Logicals(|item| item.copied());
    String, &'static str => Texts(|item| item.map(|item| item.to_string()));
}

/// R's `NA_real_`: a NaN whose low word is 1954.
const NA: f64 = f64::from_bits(0x7FF8_0000_0000_07A2);

fn exactly(whole: i128) -> f64 {
    let number = whole as f64;
    assert!(
        number as i128 == whole,
        "{whole} is too large to be held exactly as a number"
    );
    number
}

impl<T: Item> Item for Option<T> {
    fn column<'a>(items: impl Iterator<Item = Option<&'a Self>>) -> Column
    where
        Self: 'a,
    {
        T::column(items.map(|item| item.and_then(Option::as_ref)))
    }
}

impl<T: Item> Outgoing for Option<T> {
    fn to_columns(&self) -> Vec<Column> {
        std::slice::from_ref(self).to_columns()
    }
}

impl<T: Item> Outgoing for [T] {
    fn to_columns(&self) -> Vec<Column> {
        vec![T::column(self.iter().map(Some))]
    }
}

impl<T: Item> Outgoing for &[T] {
    fn to_columns(&self) -> Vec<Column> {
        (**self).to_columns()
    }
}

impl<T: Item> Outgoing for Vec<T> {
    fn to_columns(&self) -> Vec<Column> {
        self.as_slice().to_columns()
    }
}

impl<T: Item, const N: usize> Outgoing for [T; N] {
    fn to_columns(&self) -> Vec<Column> {
        self.as_slice().to_columns()
    }
}

impl Outgoing for Curve {
    fn to_columns(&self) -> Vec<Column> {
        curve::take_apart(self)
    }
}
