//! Makes the students' copy of a problem set.

use std::ops::Range;

use serde_json::Value as Json;
use sha2::{Digest, Sha256};

use super::execute::{may_fail, run_cell, runnable, stopped_by};
use super::file::stored_text;
use super::{Cell, NotebookFile};
use crate::commands::teaching::{CheckLog, Sighting};
use crate::diag::{Error, Result, Source};
use crate::rust::is_rust_cell;
use crate::session::Session;
use crate::syntax::{Expr, parse};

const CODE_STUB: &str = "# YOUR CODE HERE\nfail(\"not answered yet\")";
const RUST_STUB: &str = "// YOUR CODE HERE\ntodo!(\"not answered yet\");";
const TEXT_STUB: &str = "YOUR ANSWER HERE";
/// What nbgrader's `BEGIN` and `END` markers may enclose. Only a solution leaves a stub.
const REGIONS: [&str; 3] = ["SOLUTION", "HIDDEN TESTS", "MARK SCHEME"];

/// Runs the master in `session`, to learn what each `check` expects. With `digests_only`,
/// solutions and hidden tests stay, for nbgrader to remove.
pub fn students_copy(
    master: &NotebookFile,
    session: &mut Session,
    digests_only: bool,
) -> Result<NotebookFile> {
    for cell in master.cells() {
        secret_regions(&cell.source()).map_err(|error| in_cell(cell, error))?;
    }
    session.workspace.state::<CheckLog>().start();
    for (cell, count) in runnable(master).zip(1..) {
        if let Some(failure) = run_cell(session, cell, count, &mut |_| {})
            .failure
            .filter(|_| !may_fail(cell))
        {
            return Err(stopped_by(cell, &failure).hint("the master must pass its own checks"));
        }
    }
    let sightings = session.workspace.state::<CheckLog>().finish();

    let mut copy = master.clone();
    for cell in master.cells() {
        let source = students_source(cell, &sightings, digests_only)
            .map_err(|error| in_cell(cell, error))?;
        if cell.kind() == "code" {
            copy.store(cell.number, None, Vec::new());
        }
        let json = copy.cell_mut(cell.number);
        json["source"] = stored_text(&source);
        // A picture pasted into a solution is stored beside the text.
        if let Some(attachments) = json.get_mut("attachments").and_then(Json::as_object_mut) {
            attachments.retain(|name, _| {
                source.contains(name) || source.contains(&name.replace(' ', "%20"))
            });
        }
    }
    Ok(copy)
}

fn in_cell(cell: Cell, error: Error) -> Error {
    Error::new(format!("{}: {}", cell.name(), error.message)).hints(error.hints)
}

/// A stretch of a cell's source, and what takes its place.
struct Edit {
    range: Range<usize>,
    replacement: String,
}

fn students_source(cell: Cell, sightings: &[Sighting], digests_only: bool) -> Result<String> {
    let mut source = cell.source();
    let is_rust = cell.kind() == "code" && is_rust_cell(&source);
    let stub = if is_rust {
        RUST_STUB
    } else if cell.kind() == "code" {
        CODE_STUB
    } else {
        TEXT_STUB
    };
    let mut regions = secret_regions(&source)?;
    // As in nbgrader, an answer cell with no markers is all solution.
    if cell.json["metadata"]["nbgrader"]["solution"] == true
        && !regions.iter().any(|region| region.is_solution)
    {
        let header = source.find("%%rust").filter(|_| is_rust);
        let start = header.and_then(|at| Some(at + source[at..].find('\n')? + 1));
        regions = vec![Region {
            range: start.unwrap_or(0)..source.len(),
            is_solution: true,
        }];
    }
    let mut edits = match cell.kind() {
        "code" if !is_rust => digest_edits(&source, &regions, sightings)?,
        _ => Vec::new(),
    };
    if !digests_only {
        edits.extend(regions.iter().map(|region| region.edit(&source, stub)));
    }
    edits.sort_by_key(|edit| edit.range.start);
    for edit in edits.iter().rev() {
        source.replace_range(edit.range.clone(), &edit.replacement);
    }
    Ok(source.trim_end().to_owned())
}

/// Whole lines, from a `BEGIN` marker to its `END`.
struct Region {
    range: Range<usize>,
    is_solution: bool,
}

impl Region {
    fn edit(&self, source: &str, stub: &str) -> Edit {
        let text = &source[self.range.clone()];
        let indent = &text[..text.len() - text.trim_start_matches([' ', '\t']).len()];
        let lines = stub
            .lines()
            .filter(|_| self.is_solution)
            .map(|line| format!("{indent}{line}\n"));
        Edit {
            range: self.range.clone(),
            replacement: lines.collect(),
        }
    }
}

fn secret_regions(source: &str) -> Result<Vec<Region>> {
    let mut regions = Vec::new();
    let mut open: Option<(&str, usize)> = None;
    let mut offset = 0;
    for line in source.split_inclusive('\n') {
        // A marker with a slip in its case or spacing must not let a solution through.
        let words = line.split_whitespace().collect::<Vec<_>>().join(" ");
        let words = if words.starts_with(['#', '=', '/']) {
            words.to_uppercase()
        } else {
            words
        };
        let marked = |edge: &str| {
            REGIONS
                .into_iter()
                .find(|region| words.contains(&format!("{edge} {region}")))
        };
        match (open, marked("BEGIN"), marked("END")) {
            (_, None, None) => {}
            (None, Some(region), None) => open = Some((region, offset)),
            (Some((region, start)), None, Some(ended)) if ended == region => {
                regions.push(Region {
                    range: start..offset + line.len(),
                    is_solution: region == REGIONS[0],
                });
                open = None;
            }
            _ => {
                return Err(
                    Error::new(format!("the marker \"{}\" is out of place", line.trim())).hint(
                        "each BEGIN needs its END on a later line, and regions cannot be nested",
                    ),
                );
            }
        }
        offset += line.len();
    }
    match open {
        Some((region, _)) => Err(Error::new(format!("BEGIN {region} has no END {region}"))),
        None => Ok(regions),
    }
}

fn collect_checks<'e>(expr: &'e Expr, checks: &mut Vec<&'e Expr>) {
    match expr.as_call() {
        Some(("check", _)) => checks.push(expr),
        _ => expr
            .children()
            .into_iter()
            .for_each(|child| collect_checks(child, checks)),
    }
}

/// For each `check` that students will see, the edits that put digests in place of its values.
fn digest_edits(source: &str, secret: &[Region], sightings: &[Sighting]) -> Result<Vec<Edit>> {
    // A cell that does not parse was allowed to fail, and none of its checks can run.
    let statements = parse(&Source::cell(source)).unwrap_or_default();
    let mut checks = Vec::new();
    statements
        .iter()
        .for_each(|statement| collect_checks(statement, &mut checks));
    checks.retain(|check| {
        !secret
            .iter()
            .any(|region| region.range.contains(&check.span.range().start))
    });

    let mut edits = Vec::new();
    for check in checks {
        let range = check.span.range();
        // The salt comes from the master's text, so the same master always gives the same copy.
        let salt = hex::encode(&Sha256::digest(format!("{}:{source}", range.start))[..6]);
        let here = |sighting: &&Sighting| {
            sighting.call.range() == range && sighting.call.source().text == source
        };
        let mut versions = sightings
            .iter()
            .filter(here)
            .map(|sighting| sighting.disguised(&salt));
        let line = check.span.line_number();
        let first = versions.next().ok_or_else(|| {
            Error::new(format!(
                "the check on line {line} never ran, so its answer cannot be hidden"
            ))
        })?;
        let within_call = first
            .iter()
            .all(|(span, _)| range.start <= span.start && span.end <= range.end);
        if !within_call || versions.any(|other| other != first) {
            return Err(Error::new(format!("the check on line {line} has no one expected value to hide"))
                .hint("write each check out, not in a loop or a function, or move it among the hidden tests"));
        }
        let is_secret = |span: &Range<usize>| {
            secret
                .iter()
                .any(|region| region.range.start < span.end && span.start < region.range.end)
        };
        let shown = first.into_iter().filter(|(span, _)| !is_secret(span));
        edits.extend(shown.map(|(range, replacement)| Edit { range, replacement }));
    }
    Ok(edits)
}
