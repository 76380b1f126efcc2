//! What every `steps` method shares: its result, and its choice of rows.
//!
//! A method shows the formula, then the formula with the data's numbers in it, then a
//! table of all the rows, then the result in a sentence.

use super::notation::math;
use crate::diag::Result;
use crate::doc::format::count;
use crate::doc::{Block, Document, Row, Table, Text};
use crate::eval::{Call, Param};
use crate::value::{Numbers, Object, Value};

pub const ROWS: Param = Param::optional(
    "rows",
    "The rows of the working to show, as in `rows = 21:40`; by default the first 20.",
);

const DEFAULT_ROWS: usize = 20;
/// A table this short is shown whole, rather than without its last few rows.
const WHOLE_TABLE: usize = 30;
const MOST_ROWS: usize = 2000;
const DEFAULT_WORKED: usize = 3;
const MOST_WORKED: usize = 10;

/// The result of `steps`.
#[derive(Clone, Debug, Default)]
pub struct Working {
    document: Document,
}

impl Working {
    pub fn new() -> Self {
        Self::default()
    }

    pub fn heading(&mut self, title: impl Into<Text>) {
        self.add(Block::heading(title));
    }

    pub fn say(&mut self, words: impl Into<Text>) {
        self.add(Block::paragraph(words));
    }

    /// A line of mathematics, in the LaTeX that [`math`] reads.
    pub fn formula(&mut self, latex: impl AsRef<str>) {
        self.add(math(latex));
    }

    /// A table, a chart or any other block.
    pub fn add(&mut self, block: impl Into<Block>) {
        self.document.push(block);
    }
}

impl Object for Working {
    fn classes(&self) -> &'static [&'static str] {
        &["steps"]
    }

    fn describe(&self) -> String {
        "the working behind a result".to_owned()
    }

    fn document(&self) -> Result<Document> {
        Ok(self.document.clone())
    }
}

impl From<Working> for Value {
    fn from(working: Working) -> Self {
        Self::object(working)
    }
}

/// The rows of a table of working that the user sees, from 0 and in order.
#[derive(Clone, Debug)]
pub struct Rows {
    shown: Vec<usize>,
    total: usize,
    worked: usize,
}

impl Rows {
    /// Reads [`ROWS`], for a table of `total` rows. Those past its end are skipped.
    pub fn from_call(call: &mut Call, total: usize) -> Result<Self> {
        let Some(numbers) = call.optional::<Numbers>("rows")? else {
            let shown = if total <= WHOLE_TABLE {
                total
            } else {
                DEFAULT_ROWS
            };
            return Ok(Self {
                shown: (0..shown).collect(),
                total,
                worked: DEFAULT_WORKED,
            });
        };
        if !numbers.iter().all(|&row| row >= 1.0 && row.fract() == 0.0) {
            return Err(call.error(
                "rows",
                "`rows` must be whole numbers from 1, as in rows = 21:40",
            ));
        }
        let mut shown: Vec<usize> = numbers.iter().map(|&row| row as usize - 1).collect();
        shown.retain(|&row| row < total);
        shown.sort_unstable();
        shown.dedup();
        if shown.is_empty() && total > 0 {
            return Err(call.error("rows", format!("the working has only rows 1 to {total}")));
        }
        if shown.len() > MOST_ROWS {
            return Err(call.error(
                "rows",
                format!("`steps` shows at most {MOST_ROWS} rows at a time"),
            ));
        }
        let worked = if shown.len() <= MOST_WORKED {
            shown.len()
        } else {
            DEFAULT_WORKED
        };
        Ok(Self {
            shown,
            total,
            worked,
        })
    }

    /// The same choice for a shorter table, such as another group's.
    pub fn within(&self, total: usize) -> Self {
        Self {
            shown: self
                .shown
                .iter()
                .copied()
                .filter(|&row| row < total)
                .collect(),
            total,
            worked: self.worked,
        }
    }

    pub fn shown(&self) -> &[usize] {
        &self.shown
    }

    /// The few rows whose numbers are written into the formula.
    pub fn worked(&self) -> &[usize] {
        &self.shown[..self.worked.min(self.shown.len())]
    }

    /// Adds the rows to `table`, with gaps for the others and a footnote on how to see them.
    pub fn fill<R: Into<Row>>(&self, table: &mut Table, mut row: impl FnMut(usize) -> R) {
        let mut next = 0;
        for &index in &self.shown {
            if index > next {
                table.push(Row::gap());
            }
            table.push(row(index));
            next = index + 1;
        }
        if next < self.total {
            table.push(Row::gap());
        }
        if self.shown.len() < self.total {
            let first = if next < self.total { next } else { 0 };
            let last = self.total.min(first + DEFAULT_ROWS);
            let (shown, total) = (count(self.shown.len() as f64), count(self.total as f64));
            let note = format!(
                "Showing {shown} of {total} rows; add `rows = {}:{last}` to see others.",
                first + 1
            );
            table.footnotes.push(Text::with_code_spans(&note));
        }
    }
}
