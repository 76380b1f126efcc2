//! Tells kinds of file apart by their first bytes, whatever they are called.

use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::diag::{Error, Result};
use crate::value::catching_halts;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// Anything not recognised as one of the others.
    Text,
    Excel,
    Stata,
    Rds,
    Workspace,
    /// What `saveRDS` and `save` write with `ascii = TRUE`.
    AsciiR,
    Spss,
    Sas,
}

impl Format {
    pub fn of(bytes: &[u8]) -> Self {
        match bytes {
            [b'P', b'K', 3, 4, ..] | [0xd0, 0xcf, 0x11, 0xe0, ..] => Self::Excel,
            [102..=115, 0..=2, 1, 0, ..] if bytes.len() > 10 => Self::Stata,
            _ if bytes.starts_with(b"<stata_dta>") => Self::Stata,
            [b'X', b'\n', 0, 0, 0, 2 | 3, ..] => Self::Rds,
            [b'R', b'D', b'X', b'2' | b'3', b'\n', ..] => Self::Workspace,
            [b'$', b'F', b'L', b'2' | b'3', ..] => Self::Spss,
            _ if bytes.get(12..16) == Some(&[0xc2, 0xea, 0x81, 0x60]) => Self::Sas,
            _ if is_ascii_r(bytes) => Self::AsciiR,
            _ => Self::Text,
        }
    }

    fn noun(self) -> &'static str {
        match self {
            Self::Text => "a text file",
            Self::Excel => "an Excel workbook",
            Self::Stata => "a Stata file",
            Self::Rds => "an .rds file",
            Self::Workspace => "an .rda (.RData) file",
            Self::AsciiR => "one of R's files in its ASCII form",
            Self::Spss => "an SPSS file",
            Self::Sas => "a SAS file",
        }
    }

    /// Refuses the bytes of any other format, naming the command that reads them.
    pub(super) fn require(self, bytes: &[u8]) -> Result<()> {
        let found = Self::of(bytes);
        if found == self {
            return Ok(());
        }
        let hint = match found {
            Self::Text => "if it holds a table as text, use read.csv()",
            Self::Excel => "use read_excel(); a .zip archive must be unpacked first",
            Self::Stata => "use read_dta()",
            Self::Rds => "use readRDS()",
            Self::Workspace => "use load()",
            Self::AsciiR => "read it in R, and save it again without `ascii = TRUE`",
            Self::Spss | Self::Sas => "export it as CSV or Stata (.dta), which atrisk reads",
        };
        let message = match found {
            Self::Text if bytes.is_empty() => return Err(Error::new("the file is empty")),
            Self::Text => format!("this is not {}", self.noun()),
            Self::AsciiR => format!("this is {}, which atrisk cannot read", found.noun()),
            _ => format!("this is {}, not {}", found.noun(), self.noun()),
        };
        Err(Error::new(message).hint(hint))
    }

    pub(super) fn damaged(self, cause: impl std::fmt::Display) -> Error {
        let noun = self.noun();
        Error::new(format!(
            "this looks like {noun}, but cannot be read: {cause}"
        ))
        .hint("download or save it again")
    }

    /// Runs another crate's parser, for which a damaged file may be a panic.
    pub(super) fn contained<T>(self, parse: impl FnOnce() -> Result<T>) -> Result<T> {
        catch_unwind(AssertUnwindSafe(|| catching_halts(parse)))
            .unwrap_or_else(|_| Err(self.damaged("it is damaged")))
    }
}

/// A column headed `A` starts the same way, but not with the version of R that the format needs.
fn is_ascii_r(bytes: &[u8]) -> bool {
    let start = String::from_utf8_lossy(&bytes[..bytes.len().min(40)]);
    matches!(
        start.lines().collect::<Vec<_>>()[..],
        ["RDA2" | "RDA3", "A", ..] | ["A", "2", _, "131840", ..] | ["A", "3", _, "197888", ..]
    )
}
