//! Making vectors from Rust's numbers, flags and strings.

use super::{Data, Names, Text, Vector, claim_room, collected};

impl From<&[f64]> for Vector {
    fn from(numbers: &[f64]) -> Self {
        numbers.iter().copied().collect()
    }
}

impl From<&Names> for Vector {
    fn from(names: &Names) -> Self {
        names.iter().cloned().collect()
    }
}

fn copied(text: &str) -> Text {
    claim_room(text.len(), 1);
    text.into()
}

/// Elements that are already as a vector keeps them, and so need no more room.
fn adopted(items: impl Into<Data>) -> Vector {
    items.into().into()
}

fn converted<T>(items: Vec<T>) -> Vector
where
    Vector: FromIterator<T>,
{
    items.into_iter().collect()
}

/// Lets one `$item`, a `Vec` of them or an iterator of them become a vector.
macro_rules! vector_from {
    ($($item:ty => $element:expr, $whole:ident;)*) => {$(
        impl<'a> FromIterator<$item> for Vector {
            fn from_iter<I: IntoIterator<Item = $item>>(items: I) -> Self {
                Data::from(collected(items.into_iter().map($element))).into()
            }
        }

        impl<'a> From<Vec<$item>> for Vector {
            fn from(items: Vec<$item>) -> Self {
                $whole(items)
            }
        }

        impl<'a> From<$item> for Vector {
            fn from(item: $item) -> Self {
                std::iter::once(item).collect()
            }
        }
    )*};
}

vector_from! {
    f64 => std::convert::identity, adopted;
    bool => Some, converted;
    Option<bool> => std::convert::identity, adopted;
    i32 => Some, converted;
    Option<i32> => std::convert::identity, adopted;
    usize => |count| i32::try_from(count).ok(), converted;
    Text => Some, converted;
    Option<Text> => std::convert::identity, adopted;
    String => |text| Some(copied(&text)), converted;
    &'a str => |text| Some(copied(text)), converted;
}
