//! Source text, and stretches of it.

use std::fmt;
use std::ops::Range;
use std::rc::Rc;

/// The text of one cell or script.
#[derive(Debug)]
pub struct Source {
    /// The file it came from; a cell has none.
    pub name: Option<String>,
    pub text: String,
}

impl Source {
    pub fn cell(text: &str) -> Rc<Self> {
        Rc::new(Self {
            name: None,
            text: text.to_owned(),
        })
    }
}

/// A stretch of source. It keeps its text alive, so that an error in a function
/// can show a line from the cell that defined it.
#[derive(Clone)]
pub struct Span {
    source: Rc<Source>,
    range: Range<usize>,
}

impl Span {
    pub fn new(source: &Rc<Source>, range: Range<usize>) -> Self {
        Self {
            source: Rc::clone(source),
            range,
        }
    }

    pub fn source(&self) -> &Rc<Source> {
        &self.source
    }

    /// Byte offsets into the source.
    pub fn range(&self) -> Range<usize> {
        self.range.clone()
    }

    /// The text as the user wrote it.
    pub fn text(&self) -> &str {
        self.source.text.get(self.range()).unwrap_or_default()
    }

    /// The smallest span that covers both.
    pub fn to(&self, other: &Self) -> Self {
        let start = self.range.start.min(other.range.start);
        Self::new(&self.source, start..self.range.end.max(other.range.end))
    }

    /// The whole line on which the span starts.
    pub fn line(&self) -> Self {
        let (before, after) = self.split();
        let start = before.rfind('\n').map_or(0, |newline| newline + 1);
        let end = before.len() + after.find(['\r', '\n']).unwrap_or(after.len());
        Self::new(&self.source, start..end)
    }

    /// The number, from 1, of the line on which the span starts.
    pub fn line_number(&self) -> usize {
        self.split().0.matches('\n').count() + 1
    }

    fn split(&self) -> (&str, &str) {
        let text = &self.source.text;
        text.split_at_checked(self.range.start)
            .unwrap_or((text, ""))
    }
}

impl fmt::Debug for Span {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{:?}", self.range)
    }
}
