//! The readers against files whose contents are known, and against any bytes at all.

mod binary;
mod damage;
mod disk;
mod text;

use atrisk_core::progress::Unwatched;

use super::Reading;
use super::delimited::{TextOptions, read_table};
use crate::diag::{Notice, Result};
use crate::value::{Frame, Value};

macro_rules! sample {
    ($name:literal) => {
        include_bytes!(concat!("../../../../tests/files/", $name)).as_slice()
    };
}
use sample;

fn read_csv(bytes: impl AsRef<[u8]>) -> Result<Reading<Frame>> {
    read_table(bytes.as_ref().to_vec(), &TextOptions::default(), &Unwatched)
}

/// A value on one line, as "numeric: 1 2.5 NA".
fn outline(value: &Value) -> String {
    let words = value.as_vector().unwrap().words();
    format!("{}: {}", value.classes()[0], words.join(" "))
}

/// A line for each column, as "time numeric: 1 2.5 NA".
fn columns(table: &Frame) -> Vec<String> {
    let lines = table.entries();
    lines
        .map(|(name, column)| format!("{name} {}", outline(column)))
        .collect()
}

/// Every message and hint, run together.
fn said(notices: &[Notice]) -> String {
    let lines = notices
        .iter()
        .flat_map(|n| [&n.message].into_iter().chain(&n.hints));
    lines.cloned().collect::<Vec<_>>().join("\n")
}
