//! R's own files, `.rds` and `.rda`, for vectors, lists and data frames.
//!
//! The format is that of "Serialization Formats" in the R Internals manual. It is read here
//! because `rds2rust` 0.3 drops repeated column names and gives numbers for R's deferred strings.

mod bytecode;
mod read;
mod values;
mod write;

use std::io::Write;

use atrisk_core::progress::Progress;

use super::compression::unpack;
use super::{Format, Reading};
use crate::diag::{Error, Notice, Result};
use crate::value::{Text, Value};

/// Type codes, which are the low byte of the flags that start every item.
mod code {
    pub const SYMBOL: u8 = 1;
    pub const PAIRS: u8 = 2;
    pub const CLOSURE: u8 = 3;
    pub const ENVIRONMENT: u8 = 4;
    pub const PROMISE: u8 = 5;
    pub const CALL: u8 = 6;
    pub const SPECIAL: u8 = 7;
    pub const BUILTIN: u8 = 8;
    pub const STRING: u8 = 9;
    pub const LOGICAL: u8 = 10;
    pub const INTEGER: u8 = 13;
    pub const DOUBLE: u8 = 14;
    pub const COMPLEX: u8 = 15;
    pub const TEXT: u8 = 16;
    pub const DOTS: u8 = 17;
    pub const LIST: u8 = 19;
    pub const EXPRESSIONS: u8 = 20;
    pub const BYTECODE: u8 = 21;
    pub const POINTER: u8 = 22;
    pub const WEAK_REFERENCE: u8 = 23;
    pub const RAW: u8 = 24;
    pub const S4: u8 = 25;
    pub const COMPACT: u8 = 238;
    pub const PACKAGE: u8 = 248;
    pub const NAMESPACE: u8 = 249;
    pub const NULL: u8 = 254;
    pub const REFERENCE: u8 = 255;
    /// The global, base and empty environments, and markers of missing values.
    pub const CONSTANTS: [u8; 6] = [241, 242, 250, 251, 252, 253];
}

mod flag {
    pub const HAS_CLASS: i32 = 1 << 8;
    pub const HAS_ATTRIBUTES: i32 = 1 << 9;
    pub const HAS_TAG: i32 = 1 << 10;
    pub const UTF8: i32 = 1 << 15;
}

const MISSING_INTEGER: i32 = i32::MIN;
const WORKSPACE_MARK: &[u8] = b"RDX2\n";

/// The value in an unpacked `.rds` file.
pub fn read_value(bytes: &[u8], progress: &dyn Progress) -> Result<Reading<Value>> {
    Format::Rds.require(bytes)?;
    let mut notices = Vec::new();
    let value = values::convert(read::parse(bytes, progress)?, &mut notices)?;
    Ok(Reading { value, notices })
}

/// The value in an `.rds` file that is compiled in.
pub fn read_packed(bytes: &[u8], progress: &dyn Progress) -> Result<Value> {
    Ok(read_value(&unpack(bytes.to_vec(), progress)?, progress)?.value)
}

/// The variables in an unpacked `.rda` file. Those of other kinds are skipped with a warning.
pub fn read_workspace(
    bytes: &[u8],
    progress: &dyn Progress,
) -> Result<Reading<Vec<(Text, Value)>>> {
    Format::Workspace.require(bytes)?;
    let entries = match read::parse(&bytes[WORKSPACE_MARK.len()..], progress)?.content {
        read::Content::Pairs(entries) => entries,
        read::Content::Null => Vec::new(),
        _ => return Err(Format::Workspace.damaged("it holds no variables")),
    };
    let (mut value, mut notices) = (Vec::new(), Vec::new());
    for (name, item) in entries {
        progress.check()?;
        match values::convert(item, &mut notices) {
            Ok(converted) => value.push((name, converted)),
            Err(Error { message, .. }) => {
                notices.push(Notice::warning(format!(
                    "`{name}` was not loaded: {message}"
                )));
            }
        }
    }
    Ok(Reading { value, notices })
}

pub fn write_value(value: &Value, out: &mut dyn Write, progress: &dyn Progress) -> Result<()> {
    write::packed(b"", out, progress, |writer| writer.value(value))
}

pub fn write_workspace(
    variables: &[(Text, Value)],
    out: &mut dyn Write,
    progress: &dyn Progress,
) -> Result<()> {
    write::packed(WORKSPACE_MARK, out, progress, |writer| {
        writer.pairs(variables)
    })
}
