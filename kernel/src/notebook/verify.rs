//! Runs a notebook again, and compares with its stored outputs.

use super::NotebookFile;
use super::comparison::difference;
use super::execute::{may_fail, run_cell, runnable, stopped_by};
use crate::rust::is_rust_cell;
use crate::session::Session;

#[derive(Debug, Default)]
pub struct Verdict {
    /// Cells whose stored outputs were reproduced.
    pub agreeing: usize,
    /// Cells that ran, but had never been run before the notebook was saved.
    pub unstored: usize,
    pub differences: Vec<String>,
    /// Data files whose contents are not those behind the stored outputs.
    pub changed_files: Vec<String>,
}

/// `session` must be fresh. Rust cells can do anything, so without `run_rust` the first ends the run.
pub fn verify(notebook: &NotebookFile, session: &mut Session, run_rust: bool) -> Verdict {
    let mut verdict = Verdict::default();
    for (cell, count) in runnable(notebook).zip(1..) {
        if !run_rust && is_rust_cell(&cell.source()) {
            verdict.differences.push(format!(
                "{} is a Rust cell, so neither it nor the cells below were run\n\
                 Rust cells can do anything to your computer; if you trust them, add --rust",
                cell.name()
            ));
            break;
        }
        let run = run_cell(session, cell, count, &mut |_| {});
        let failed_before = cell
            .outputs()
            .iter()
            .any(|output| output["output_type"] == "error");
        if let Some(failure) = run.failure.filter(|_| !failed_before && !may_fail(cell)) {
            // The cells below depend on this one, so their differences would only be noise.
            verdict.differences.push(stopped_by(cell, &failure).message);
            break;
        }
        if cell.json["execution_count"].is_null() && cell.outputs().is_empty() {
            verdict.unstored += 1;
            continue;
        }
        match difference(cell.outputs(), &run.outputs) {
            Some(difference) => verdict
                .differences
                .push(format!("{}: {difference}", cell.name())),
            None => verdict.agreeing += 1,
        }
    }
    let now = session.data_files();
    let changed =
        |(name, before): &(String, String)| now.get(name).is_some_and(|digest| digest != before);
    verdict.changed_files = notebook
        .data_files()
        .into_iter()
        .filter(changed)
        .map(|(name, _)| name)
        .collect();
    verdict
}
