//! Runs a notebook's cells from the top, as Jupyter would.

use std::path::Path;

use serde_json::{Map, Value as Json, json};

use super::file::stored_text;
use super::{Cell, NotebookFile};
use crate::diag::{Error, Result};
use crate::render::Bundle;
use crate::session::{Failure, Output, Session};

/// Makes the notebook's folder the working one, as it is in Jupyter.
pub fn enter_folder_of(notebook: &Path) -> Result<()> {
    let folder = std::path::absolute(notebook).map(|path| path.with_file_name(""));
    folder.and_then(std::env::set_current_dir).map_err(|error| {
        Error::new(format!(
            "cannot enter the folder of {}: {error}",
            notebook.display()
        ))
    })
}

/// The cells that a run executes: those with code, unless tagged `skip-execution`.
pub fn runnable(notebook: &NotebookFile) -> impl Iterator<Item = Cell<'_>> {
    let runs = |cell: &Cell| {
        cell.kind() == "code" && !cell.has_tag("skip-execution") && !cell.source().trim().is_empty()
    };
    notebook.cells().filter(runs)
}

/// Whether the author expects this cell to end in an error.
pub fn may_fail(cell: Cell) -> bool {
    cell.has_tag("raises-exception")
}

/// The error that says which cell stopped a run, and why.
pub fn stopped_by(cell: Cell, failure: &Failure) -> Error {
    Error::new(format!(
        "{} failed\n{}",
        cell.name(),
        failure.traceback.join("\n")
    ))
}

/// What running one cell gave.
pub struct Run {
    /// In the notebook format, the error included.
    pub outputs: Vec<Json>,
    pub failure: Option<Failure>,
}

/// Runs `cell` as the `count`-th. Each output is also passed to `watch`.
pub fn run_cell(
    session: &mut Session,
    cell: Cell,
    count: usize,
    watch: &mut dyn FnMut(&Output),
) -> Run {
    let mut made: Vec<Output> = Vec::new();
    let outcome = session.run(&cell.source(), &mut |output| {
        watch(&output);
        match (made.last_mut(), output) {
            (Some(Output::Text(so_far)), Output::Text(more)) => so_far.push_str(&more),
            (_, output) => made.push(output),
        }
    });
    let mut outputs: Vec<Json> = made
        .into_iter()
        .map(|output| stored(output, count))
        .collect();
    let failure = outcome.err();
    outputs.extend(failure.iter().map(|failure| {
        json!({ "ename": failure.name, "evalue": failure.message, "output_type": "error", "traceback": failure.traceback })
    }));
    Run { outputs, failure }
}

fn stored(output: Output, count: usize) -> Json {
    match output {
        Output::Text(text) => {
            json!({ "name": "stdout", "output_type": "stream", "text": stored_text(&text) })
        }
        Output::Result(Bundle { data, metadata }) => {
            json!({ "data": by_lines(data), "execution_count": count, "metadata": metadata, "output_type": "execute_result" })
        }
        Output::Display(Bundle { data, metadata }) | Output::Notice(Bundle { data, metadata }) => {
            json!({ "data": by_lines(data), "metadata": metadata, "output_type": "display_data" })
        }
    }
}

fn by_lines(mut data: Map<String, Json>) -> Map<String, Json> {
    for (_, value) in data
        .iter_mut()
        .filter(|(kind, _)| kind.starts_with("text/"))
    {
        *value = stored_text(value.as_str().unwrap_or_default());
    }
    data
}

/// A copy of `notebook` with fresh outputs. It stops at an error that no tag allows.
pub fn refreshed(
    notebook: &NotebookFile,
    session: &mut Session,
    watch: &mut dyn FnMut(&Output),
) -> Result<NotebookFile> {
    let mut fresh = notebook.clone();
    for (cell, count) in runnable(notebook).zip(1..) {
        let run = run_cell(session, cell, count, watch);
        if let Some(failure) = run.failure.filter(|_| !may_fail(cell)) {
            return Err(stopped_by(cell, &failure));
        }
        fresh.store(cell.number, Some(count), run.outputs);
    }
    Ok(fresh)
}
