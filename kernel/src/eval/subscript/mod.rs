//! `[`, `[[` and `$`, for reading and for writing.

mod extract;
mod field;
mod frame_cells;
mod positions;
mod replace;

pub use extract::{element, extract, keep_table};
pub use field::{field, field_names, find_field};
pub use positions::{Selection, select};
pub use replace::{lift, replace, set_element, set_field};

use crate::diag::{Error, Result};
use crate::syntax::{Expr, quote_name};
use crate::value::{FromValue, Value};

/// What stands between the brackets.
#[derive(Clone, Debug, Default)]
pub struct Subscripts {
    /// An empty subscript, which takes everything, is `None`.
    pub values: Vec<Option<Value>>,
    pub drop: Option<bool>,
}

impl Subscripts {
    pub fn one(value: impl Into<Value>) -> Self {
        Self {
            values: vec![Some(value.into())],
            drop: None,
        }
    }

    pub fn push(&mut self, name: Option<&str>, value: Option<Value>) -> Result<()> {
        match name {
            None => self.values.push(value),
            Some("drop") => self.drop = value.as_ref().and_then(bool::from_value),
            Some(name) => {
                return Err(
                    Error::new(format!("`{name} = ...` cannot stand inside brackets"))
                        .hint("to compare, write == ; a single = assigns, or names an argument"),
                );
            }
        }
        Ok(())
    }
}

/// Inside `d[age > 60, ]`, columns are not variables; says so when that is the error.
pub(super) fn suggest_dollar(mut error: Error, container: &Value, target: &Expr) -> Error {
    let culprit = error.span.as_ref().map(|span| span.text().to_owned());
    if let (Value::Frame(table), Some(column)) = (container, culprit)
        && table.column(&column).is_some()
    {
        let column = quote_name(&column);
        error.hints = vec![format!(
            "inside brackets a column needs its table, {target}${column}, or quotes to choose it; \
             subset() takes bare names"
        )];
    }
    error
}
