//! The choices that every reader of tables offers, under one name or another.

use super::numerals::is_numeral;
use crate::value::Text;

/// Whose conventions a reader follows, and so what its arguments are called.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Family {
    /// `read.csv`: a data frame, with integer columns where the numbers are whole.
    #[default]
    Base,
    /// `read_csv`: a tibble of doubles, with dates if they are written year first.
    Readr,
    /// `read_excel`: a tibble of doubles.
    Excel,
}

impl Family {
    /// readr takes numbers such as 007 among a column's first cells for codes.
    pub(crate) fn keeps_as_text<'a>(self, cells: impl Iterator<Item = &'a str>) -> bool {
        let is_code =
            |cell: &str| matches!(cell.as_bytes(), [b'0', b'0'..=b'9', ..]) && is_numeral(cell);
        self == Self::Readr && cells.take(1000).any(is_code)
    }

    pub(super) fn header_argument(self) -> &'static str {
        match self {
            Self::Base => "header",
            _ => "col_names",
        }
    }

    pub(super) fn missing_argument(self) -> &'static str {
        match self {
            Self::Base => "na.strings",
            _ => "na",
        }
    }

    pub(super) fn types_argument(self) -> &'static str {
        match self {
            Self::Base => "colClasses",
            _ => "col_types",
        }
    }
}

/// The type asked for a column.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wanted {
    Guess,
    Skip,
    Logical,
    Integer,
    Double,
    Text,
    Factor,
    Date,
}

impl Wanted {
    pub(crate) fn may_be_numbers(self) -> bool {
        matches!(self, Self::Guess | Self::Integer | Self::Double)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Naming {
    /// `follow up` becomes `follow.up`.
    #[default]
    Syntactic,
    /// Empty and repeated names get their position, as in `x...2`.
    Unique,
    AsGiven,
}

#[derive(Clone, Debug, Default)]
pub enum RowLabels {
    /// The first column, if the header is one field short.
    #[default]
    Detect,
    Numbers,
    Column(usize),
    Named(Text),
    Given(Vec<Text>),
}

#[derive(Clone, Debug)]
pub struct CellRules {
    /// Besides the empty cell.
    pub missing: Vec<Text>,
    pub trim: bool,
}

impl Default for CellRules {
    fn default() -> Self {
        Self {
            missing: vec!["NA".into()],
            trim: true,
        }
    }
}

impl CellRules {
    /// The cell's text, unless it is missing.
    pub(crate) fn cell<'a>(&self, raw: &'a str) -> Option<&'a str> {
        let trimmed = raw.trim();
        let is_code = |code: &Text| code.trim() == trimmed;
        let is_missing = trimmed.is_empty() || self.missing.iter().any(is_code);
        (!is_missing).then_some(if self.trim { trimmed } else { raw })
    }

    pub(crate) fn has_numeric_missing_code(&self) -> bool {
        self.missing.iter().any(|code| is_numeral(code.trim()))
    }
}

#[derive(Clone, Debug, Default)]
pub struct TableOptions {
    pub family: Family,
    pub rules: CellRules,
    /// Names to use in place of the header's.
    pub names: Option<Vec<Text>>,
    pub naming: Naming,
    /// By name, or else by position and recycled.
    pub types: Vec<(Option<Text>, Wanted)>,
    pub text_as_factors: bool,
    pub row_labels: RowLabels,
}
