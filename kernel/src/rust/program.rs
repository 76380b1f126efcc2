//! A cell as evcxr gets it, and the way back from rustc's places to the cell's own lines.

use std::path::Path;
use std::rc::Rc;

use super::protocol::{Diagnostic, Place};
use crate::diag::{Error, Source, Span};

/// Each cell defines this variable. evcxr reports a panic or a failed `?` as success,
/// but forgets the variables that the cell defined.
pub const WITNESS: &str = "atrisk_cell_finished";

/// The statements that start every evaluation, without a line break.
pub fn opening(folder: &Path) -> String {
    // The borrow keeps the value to the end of the cell, without making it a variable.
    format!("let _ = &atrisk_bridge::Running::start({folder:?}); let {WITNESS}: bool = true; ")
}

/// evcxr looks for its commands only until the first line that is none of these.
fn may_precede_rust(line: &str) -> bool {
    let text = line.trim();
    let is_command = text.starts_with(':') && !text.starts_with("::");
    is_command || text.is_empty() || line.starts_with("//")
}

pub struct Program {
    pub code: String,
    source: Rc<Source>,
    /// For each line of `code`, where it is in the cell, unless it was added.
    lines: Vec<Option<Span>>,
}

impl Program {
    /// The cell from `start`, with the lines `added` after any of evcxr's commands, such as `:dep`.
    pub fn new(source: &Rc<Source>, start: usize, added: &str) -> Self {
        let (mut code, mut lines) = (String::new(), Vec::new());
        let mut added = Some(added);
        let mut offset = start;
        let own = source.text[start..].split_inclusive('\n');
        for line in own.map(Some).chain([None]) {
            let is_rust = line.is_none_or(|line| !may_precede_rust(line));
            for extra in added.take_if(|_| is_rust).unwrap_or_default().lines() {
                code.extend([extra, "\n"]);
                lines.push(None);
            }
            if let Some(line) = line {
                let text = line.trim_end_matches(['\r', '\n']);
                code.extend([text, "\n"]);
                lines.push(Some(Span::new(source, offset..offset + text.len())));
                offset += line.len();
            }
        }
        Self {
            code,
            source: Rc::clone(source),
            lines,
        }
    }

    fn offset(&self, (line, column): (usize, usize)) -> Option<usize> {
        let line = self.lines.get(line.checked_sub(1)?)?.as_ref()?;
        let within = line.text().char_indices().nth(column.saturating_sub(1));
        Some(within.map_or(line.range().end, |(at, _)| line.range().start + at))
    }

    fn span(&self, place: &Place) -> Option<Span> {
        let start = self.offset(place.start)?;
        let end = self.offset(place.end).unwrap_or(start).max(start);
        Some(Span::new(&self.source, start..end))
    }

    pub fn explain(&self, diagnostic: &Diagnostic) -> Error {
        let code = diagnostic.code.as_ref().map(|code| format!(" [{code}]"));
        let mut error = Error::new(diagnostic.message.clone() + &code.unwrap_or_default());
        for place in &diagnostic.places {
            let Some(span) = self.span(place) else {
                continue;
            };
            if !place.label.is_empty() {
                error = error.hint(format!("line {}: {}", span.line_number(), place.label));
            }
            error = error.at(&span);
        }
        error.hints(
            diagnostic
                .help
                .iter()
                .map(|help| help.replace("\n\n", ": ")),
        )
    }

    /// The one line of the cell that reads as `text`, a line of the generated crate.
    pub fn line_like(&self, text: &str) -> Option<&Span> {
        let lines = self.lines.iter().flatten();
        let mut alike = lines.filter(|line| line.text().trim() == text.trim());
        alike.next().filter(|_| alike.next().is_none())
    }
}
