//! What every fitted result can do.

use std::any::Any;
use std::fmt::Debug;

use super::Value;
use crate::diag::{Notice, Result};
use crate::doc::{Chart, Document};

/// A result with fields and a display. Everything else that it answers (`summary`,
/// `plot`, `fit[i]`) is a command declared for one of its classes.
pub trait Object: Any + Debug {
    /// R's classes, most specific first.
    fn classes(&self) -> &'static [&'static str];

    /// A noun phrase for messages, such as "a Cox model".
    fn describe(&self) -> String;

    /// The fields that R's result has. After `$`, a unique prefix will do.
    fn field_names(&self) -> Vec<&'static str> {
        Vec::new()
    }

    /// The fields that we add, which match only in full.
    fn added_field_names(&self) -> Vec<&'static str> {
        Vec::new()
    }

    /// The field with this full name, which is one of those listed.
    fn field(&self, name: &str) -> Result<Value> {
        let _ = name;
        Ok(Value::Null)
    }

    /// What printing shows, without the warnings or the natural chart.
    fn document(&self) -> Result<Document>;

    /// The chart that follows the document when this result ends a cell.
    fn chart(&self) -> Result<Option<Chart>> {
        Ok(None)
    }

    /// What was said when it was fitted. Printing repeats any not yet shown in the cell.
    fn notices(&self) -> &[Notice] {
        &[]
    }

    /// The plain vector, matrix or data frame that stands in for this result in indexing,
    /// arithmetic and any command with no method for it, as for a table of tests.
    fn plain(&self) -> Option<Value> {
        None
    }

    /// Whether it is used as a function, through its `(` method.
    fn is_callable(&self) -> bool {
        false
    }
}
