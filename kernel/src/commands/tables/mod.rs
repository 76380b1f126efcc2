//! Counts, summaries by group, and descriptions of a table.

mod by_group;
mod cells;
mod counts;
mod kable;
mod margins;
mod missing;
mod structure;
mod summary;

pub use kable::as_displayed;

use crate::diag::Result;
use crate::doc::Document;
use crate::eval::Topic;
use crate::value::{Object, Value};

pub static TOPIC: Topic = Topic {
    title: "Counts and summaries",
    commands: &[
        summary::COMMANDS,
        structure::COMMANDS,
        counts::COMMANDS,
        margins::COMMANDS,
        by_group::COMMANDS,
        missing::COMMANDS,
        kable::COMMANDS,
    ],
};

/// A plain value with a display of its own.
#[derive(Debug)]
struct Presented {
    classes: &'static [&'static str],
    noun: &'static str,
    document: Document,
    plain: Option<Value>,
}

impl Object for Presented {
    fn classes(&self) -> &'static [&'static str] {
        self.classes
    }

    fn describe(&self) -> String {
        self.noun.to_owned()
    }

    fn document(&self) -> Result<Document> {
        Ok(self.document.clone())
    }

    fn plain(&self) -> Option<Value> {
        self.plain.clone()
    }
}
