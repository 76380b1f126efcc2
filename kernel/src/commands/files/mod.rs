//! Commands that read and write data files.

mod folders;
mod r_files;
mod readr;
mod stata;
mod text;
mod write;

use crate::diag::{Error, ErrorKind, Notice, Result};
use crate::eval::{Call, Topic, Watch};
use crate::files::{FileLog, Reading};
use crate::value::Text;

pub static TOPIC: Topic = Topic {
    title: "Files",
    commands: &[
        text::COMMANDS,
        readr::COMMANDS,
        stata::COMMANDS,
        r_files::COMMANDS,
        write::COMMANDS,
        folders::COMMANDS,
    ],
};

/// Reads the file that the argument `parameter` names, and passes on what the reader says.
fn read_file<T>(
    call: &mut Call,
    parameter: &str,
    reader: impl FnOnce(Vec<u8>, &Watch) -> Result<Reading<T>>,
) -> Result<T> {
    let name: Text = call.get(parameter)?;
    let watch = call.watch("Reading the file");
    let bytes = call.interp.state::<FileLog>().read(&name, &watch);
    let reading = bytes.and_then(|bytes| reader(bytes, &watch));
    let reading = reading.map_err(|error| pointing_at(call, parameter, error))?;
    let file = name.rsplit(['/', '\\']).next().unwrap_or(&name);
    for notice in reading.notices {
        let message = format!("{file}: {}", notice.message);
        call.notify(Notice { message, ..notice });
    }
    Ok(reading.value)
}

fn pointing_at(call: &Call, parameter: &str, error: Error) -> Error {
    match call.expr(parameter) {
        Some(expr) if error.kind == ErrorKind::Ordinary => error.at(&expr.span),
        _ => error,
    }
}

/// A limit on rows, where a negative or infinite number means none.
fn row_limit(call: &mut Call, parameter: &str) -> Result<Option<usize>> {
    let limit: Option<f64> = call.optional(parameter)?;
    let limit = limit.filter(|limit| limit.is_finite() && *limit >= 0.0);
    Ok(limit.map(|limit| limit as usize))
}
