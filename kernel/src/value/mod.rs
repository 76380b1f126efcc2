//! The values of the language.
//!
//! Every value is cheap to clone: contents are shared, and copied on write.

mod combine;
mod convert;
mod creation;
mod data;
mod duration;
mod factor;
mod format;
mod frame;
mod function;
mod halt;
mod keys;
mod list;
mod memory;
mod naming;
mod object;
mod ordering;
mod scope;
mod shape;
mod surv;
mod vector;

use std::any::Any;
use std::rc::Rc;

pub use combine::{combine, concatenate, join_responses};
pub use convert::FromValue;
pub use data::{Data, Kind, NOWHERE, Numbers, collected};
pub use duration::{UNITS_IN_SECONDS, seconds_in};
pub use format::{PrintOptions, date_from_text, date_text, number_text};
pub use frame::{Frame, RowNames};
pub use function::{Closure, Formula, Function};
pub use halt::{allowing_halts, catching_halts, checkpoint, claim_room, paced, sort_paced};
pub use keys::Groups;
pub use list::List;
pub use memory::ensure_room;
pub use naming::{make_names, make_unique};
pub use object::Object;
pub use ordering::{SortKey, order};
pub use scope::{Argument, Binding, Promise, Scope};
pub use shape::Shape;
pub use surv::{Censoring, Surv};
pub use vector::{Attributes, Class, Names, Vector, names};

use crate::diag::count_of;
use crate::doc::Chart;
pub use crate::syntax::{NA, Text, is_na};

#[derive(Clone, Debug, Default)]
pub enum Value {
    #[default]
    Null,
    /// Also factors, dates, matrices and tables.
    Vector(Vector),
    List(List),
    Frame(Frame),
    Surv(Rc<Surv>),
    Formula(Rc<Formula>),
    Function(Function),
    /// A fitted result.
    Object(Rc<dyn Object>),
    Chart(Rc<Chart>),
}

impl Value {
    pub fn object(object: impl Object) -> Self {
        Self::Object(Rc::new(object))
    }

    /// The result, if it is of type `T`.
    pub fn downcast<T: Object>(&self) -> Option<Rc<T>> {
        let Self::Object(object) = self else {
            return None;
        };
        let any: Rc<dyn Any> = object.clone();
        any.downcast().ok()
    }

    pub fn is_null(&self) -> bool {
        matches!(self, Self::Null)
    }

    pub fn is_function(&self) -> bool {
        match self {
            Self::Function(_) => true,
            Self::Object(object) => object.is_callable(),
            _ => false,
        }
    }

    pub fn as_vector(&self) -> Option<&Vector> {
        match self {
            Self::Vector(vector) => Some(vector),
            _ => None,
        }
    }

    /// What `length()` gives.
    pub fn length(&self) -> usize {
        match self {
            Self::Null => 0,
            Self::Vector(vector) => vector.len(),
            Self::List(list) => list.len(),
            Self::Frame(frame) => frame.width(),
            Self::Surv(surv) => surv.len(),
            Self::Formula(formula) => 2 + usize::from(formula.left.is_some()),
            Self::Object(object) => object.field_names().len(),
            Self::Function(_) | Self::Chart(_) => 1,
        }
    }

    /// The rows that this would fill as a column: a matrix's rows, or else the length.
    pub fn rows(&self) -> usize {
        match self {
            Self::Vector(vector) => vector.rows(),
            Self::Frame(frame) => frame.rows(),
            other => other.length(),
        }
    }

    /// The count that work on this value grows with: its elements, or a table's rows.
    /// One very long text counts for many.
    pub fn bulk(&self) -> usize {
        match self {
            Self::Vector(vector) => match vector.data() {
                Data::Text(texts) => {
                    let longest = texts.iter().flatten().map(|text| text.len()).max();
                    texts.len() + longest.unwrap_or(0) / 8
                }
                data => data.len(),
            },
            Self::List(_) | Self::Frame(_) | Self::Surv(_) => self.rows(),
            _ => 0,
        }
    }

    /// The given rows of a column or a data frame. A row out of range is missing.
    pub fn take_rows(&self, rows: &[usize]) -> Self {
        match self {
            Self::Vector(vector) => vector.take_rows(rows).into(),
            Self::List(list) => list.take(rows).into(),
            Self::Frame(frame) => frame.take_rows(rows).into(),
            Self::Surv(surv) => surv.take(rows).into(),
            other => other.clone(),
        }
    }

    /// For each row, whether any part of it is missing.
    pub fn missing_rows(&self) -> Vec<bool> {
        match self {
            Self::Vector(vector) => vector.missing_rows(),
            Self::Surv(surv) => surv.missing_rows(),
            Self::Frame(frame) => {
                let mut missing = vec![false; frame.rows()];
                for column in frame.columns() {
                    for (row, here) in missing.iter_mut().zip(column.missing_rows()) {
                        *row |= here;
                    }
                }
                missing
            }
            other => vec![false; other.rows()],
        }
    }

    /// What `class()` gives, most specific first. A command's methods are chosen by these.
    pub fn classes(&self) -> &'static [&'static str] {
        match self {
            Self::Null => &["NULL"],
            Self::Vector(vector) => vector.classes(),
            Self::List(_) => &["list"],
            Self::Frame(frame) => frame.classes(),
            Self::Surv(_) => &["Surv"],
            Self::Formula(_) => &["formula"],
            Self::Function(_) => &["function"],
            Self::Object(object) => object.classes(),
            Self::Chart(_) => &["chart"],
        }
    }

    /// A noun phrase for messages, such as "a data frame" or "3 numbers".
    pub fn describe(&self) -> String {
        match self {
            Self::Null => "NULL".to_owned(),
            Self::Vector(vector) => vector.describe(),
            Self::List(list) => format!("a list of {}", count_of(list.len(), "item")),
            Self::Frame(_) => "a data frame".to_owned(),
            Self::Surv(_) => "a Surv response".to_owned(),
            Self::Formula(_) => "a formula".to_owned(),
            Self::Function(_) => "a function".to_owned(),
            Self::Object(object) => object.describe(),
            Self::Chart(_) => "a chart".to_owned(),
        }
    }
}

impl<T: Into<Vector>> From<T> for Value {
    fn from(vector: T) -> Self {
        Self::Vector(vector.into())
    }
}

impl From<List> for Value {
    fn from(list: List) -> Self {
        Self::List(list)
    }
}

impl From<Frame> for Value {
    fn from(frame: Frame) -> Self {
        Self::Frame(frame)
    }
}

impl From<Surv> for Value {
    fn from(surv: Surv) -> Self {
        Self::Surv(Rc::new(surv))
    }
}

impl From<Formula> for Value {
    fn from(formula: Formula) -> Self {
        Self::Formula(Rc::new(formula))
    }
}

impl From<Chart> for Value {
    fn from(chart: Chart) -> Self {
        Self::Chart(Rc::new(chart))
    }
}
