//! Errors, warnings and the places in a cell that they point at.

mod report;
mod span;
mod wording;

pub use span::{Source, Span};
pub use wording::{closest, count_of, did_you_mean, listing, quoted_listing, rows_phrase};

use atrisk_core::progress::Cancelled;

pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a statement stopped.
#[derive(Clone, Debug)]
pub struct Error {
    pub kind: ErrorKind,
    pub message: String,
    pub span: Option<Span>,
    pub hints: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ErrorKind {
    Ordinary,
    Syntax,
    /// A syntax error that more input could mend.
    Unfinished,
    Interrupted,
    /// From a `check`, whose line must not be shown.
    WrongAnswer,
    /// `return`, `break` or `next` on its way to the construct that catches it.
    Jump,
}

impl Error {
    pub fn new(message: impl Into<String>) -> Self {
        Self {
            kind: ErrorKind::Ordinary,
            message: message.into(),
            span: None,
            hints: Vec::new(),
        }
    }

    /// Points at `span`, unless the error already knows a more exact place.
    pub fn at(mut self, span: &Span) -> Self {
        self.span.get_or_insert_with(|| span.clone());
        self
    }

    pub fn hint(mut self, hint: impl Into<String>) -> Self {
        self.hints.push(hint.into());
        self
    }

    /// Adds each of `hints`, which may be an `Option`.
    pub fn hints(mut self, hints: impl IntoIterator<Item = String>) -> Self {
        self.hints.extend(hints);
        self
    }

    pub fn of_kind(mut self, kind: ErrorKind) -> Self {
        self.kind = kind;
        self
    }
}

impl From<Cancelled> for Error {
    fn from(_: Cancelled) -> Self {
        Self::new("interrupted; the variables are as they were before this statement")
            .of_kind(ErrorKind::Interrupted)
    }
}

/// Something the user should know, which does not stop the statement.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Notice {
    pub level: Level,
    pub message: String,
    pub hints: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Level {
    Note,
    Warning,
}

impl Notice {
    pub fn note(message: impl Into<String>) -> Self {
        Self {
            level: Level::Note,
            message: message.into(),
            hints: Vec::new(),
        }
    }

    pub fn warning(message: impl Into<String>) -> Self {
        Self {
            level: Level::Warning,
            ..Self::note(message)
        }
    }

    pub fn hint(mut self, hint: impl Into<String>) -> Self {
        self.hints.push(hint.into());
        self
    }
}
