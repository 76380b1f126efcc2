//! What the helper tells the kernel, one JSON line at a time. The kernel compiles this file too.
//!
//! A request is a line that holds the code as a JSON string.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

#[derive(Debug, Serialize, Deserialize)]
pub enum Event {
    Printed(String),
    Done(Reply),
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Reply {
    pub outcome: Outcome,
    /// The variables that the next cell can use.
    pub variables: Vec<String>,
}

#[derive(Debug, Serialize, Deserialize)]
pub enum Outcome {
    /// The last value, by MIME type. evcxr gives this after a panic too.
    Ran(BTreeMap<String, String>),
    Rejected(Vec<Diagnostic>),
    /// The process that runs the cells has ended.
    Crashed(String),
    Failed(String),
}

/// One of rustc's errors.
#[derive(Debug, Serialize, Deserialize)]
pub struct Diagnostic {
    pub code: Option<String>,
    pub message: String,
    /// The primary place comes first.
    pub places: Vec<Place>,
    pub help: Vec<String>,
}

/// Each end is a line and a column in characters, both from 1.
#[derive(Debug, Serialize, Deserialize)]
pub struct Place {
    pub start: (usize, usize),
    pub end: (usize, usize),
    pub label: String,
}
