//! Lays an error out with its line and an underline.

use unicode_width::UnicodeWidthStr;

use super::{Error, ErrorKind, Span};

/// Characters of a long line kept on each side of the culprit, and of the culprit itself.
const CONTEXT: usize = 100;

impl Error {
    /// The lines that a user reads.
    pub fn report(&self) -> Vec<String> {
        let mut lines = vec![format!("Error: {}", self.message)];
        if let Some(span) = &self.span
            && self.kind != ErrorKind::WrongAnswer
        {
            lines.extend(excerpt(span));
        }
        for hint in &self.hints {
            lines.push(format!("  help: {}", hint.replace('\n', "\n        ")));
        }
        lines
    }
}

fn excerpt(span: &Span) -> Vec<String> {
    let line = span.line().range();
    let start = span.range().start.min(line.end);
    let end = span.range().end.clamp(start, line.end);
    let piece = |from, to| printable(Span::new(span.source(), from..to).text());
    let before = keep_end(&piece(line.start, start));
    let culprit = keep_start(&piece(start, end));
    let after = keep_start(&piece(end, line.end));

    let number = span.line_number().to_string();
    let margin = " ".repeat(number.len());
    let indent = " ".repeat(before.width());
    let underline = "^".repeat(culprit.width().max(1));
    let file = span.source().name.iter();
    file.map(|name| format!("  in {name}"))
        .chain([
            format!("  {number} │ {before}{culprit}{after}"),
            format!("  {margin} │ {indent}{underline}"),
        ])
        .collect()
}

/// Tabs and control characters would push the underline out of place.
fn printable(text: &str) -> String {
    text.replace(char::is_control, " ")
}

fn keep_start(text: &str) -> String {
    match text.char_indices().nth(CONTEXT) {
        Some((cut, _)) => format!("{}…", &text[..cut]),
        None => text.to_owned(),
    }
}

fn keep_end(text: &str) -> String {
    match text.char_indices().nth_back(CONTEXT) {
        Some((cut, _)) => format!("…{}", &text[cut..]),
        None => text.to_owned(),
    }
}
