//! Reading and writing data files.
//!
//! [`FileLog::read`] gives a file's bytes, and a reader turns them into a value. Text and
//! spreadsheets share `table`, which finds the header, types the columns and says what it chose.

mod compression;
pub mod dates;
pub mod delimited;
mod disk;
mod encoding;
pub mod excel;
mod format;
pub mod rdata;
pub mod stata;
pub mod table;
#[cfg(test)]
mod tests;

#[cfg(any(test, fuzzing))]
pub use compression::unpack;
pub use disk::{FileLog, FileRead, expand_home, write_atomically};
pub use format::Format;

use crate::diag::Notice;

/// What a reader made of a file, and what the user should know about it.
#[derive(Debug)]
pub struct Reading<T> {
    pub value: T,
    pub notices: Vec<Notice>,
}

/// A cell or a line in quotation marks, cut short enough for a message.
pub fn excerpt(text: &str) -> String {
    const LONGEST: usize = 60;
    match text.char_indices().nth(LONGEST) {
        Some((cut, _)) => crate::syntax::quote_text(&format!("{}…", &text[..cut])),
        None => crate::syntax::quote_text(text),
    }
}
