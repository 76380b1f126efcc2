//! Reads unfinished code, to tell what surrounds the cursor.

use std::ops::Range;

use crate::syntax::continues_name;

/// A bracket that is open at the cursor.
#[derive(Debug)]
pub struct Opening<'a> {
    /// The name before the bracket, which is empty if there is none.
    pub callee: &'a str,
    pub bracket: char,
    /// The offset just after the bracket.
    pub inside: usize,
    /// The offset at which the argument that holds the cursor starts.
    pub argument: usize,
    /// The name that is piped into the call, if any.
    pub piped: Option<&'a str>,
}

#[derive(Debug, Default)]
pub struct Context<'a> {
    /// Outermost first.
    pub open: Vec<Opening<'a>>,
    /// The offset just after the opening quote, if the cursor is in text.
    pub in_text: Option<usize>,
    pub in_comment: bool,
}

/// The name that `text` ends with, which may be empty.
pub fn trailing_name(text: &str) -> &str {
    &text[text.trim_end_matches(continues_name).len()..]
}

/// The stretch of the name that touches `cursor`.
pub fn name_around(code: &str, cursor: usize) -> Range<usize> {
    let (before, after) = code.split_at(cursor);
    cursor - trailing_name(before).len()
        ..code.len() - after.trim_start_matches(continues_name).len()
}

/// Calls `visit` with each character that is code, and says how `text` ends.
fn scan(text: &str, mut visit: impl FnMut(usize, char) -> bool) -> (Option<usize>, bool) {
    let (mut quote, mut escaped, mut in_comment) = (None, false, false);
    for (offset, c) in text.char_indices() {
        match (quote, c) {
            _ if escaped => escaped = false,
            (Some(_), '\\') => escaped = true,
            (Some((opener, _)), _) if c == opener => quote = None,
            (Some(_), _) => {}
            _ if in_comment && c != '\n' => {}
            (None, '#') => in_comment = true,
            (None, '"' | '\'' | '`') => quote = Some((c, offset + 1)),
            _ if visit(offset, c) => in_comment = false,
            _ => break,
        }
    }
    (quote.map(|(_, start)| start), in_comment)
}

impl<'a> Context<'a> {
    /// The context at the end of `code`.
    pub fn before(code: &'a str) -> Self {
        let mut open: Vec<Opening> = Vec::new();
        let mut statement = 0;
        let (in_text, in_comment) = scan(code, |offset, c| {
            let so_far = code[statement..offset].trim_end();
            match (c, open.last_mut()) {
                ('(' | '[' | '{', _) => {
                    let callee = trailing_name(so_far);
                    let after_pipe =
                        ends_with_pipe(so_far[..so_far.len() - callee.len()].trim_end());
                    open.push(Opening {
                        callee,
                        bracket: c,
                        inside: offset + 1,
                        argument: offset + 1,
                        piped: after_pipe.then(|| head_of_pipeline(so_far)),
                    });
                }
                (')' | ']' | '}', _) => drop(open.pop()),
                (',', Some(opening)) => opening.argument = offset + 1,
                ('\n' | ';', None) if !ends_with_pipe(so_far) && !so_far.ends_with("<-") => {
                    statement = offset
                }
                _ => {}
            }
            true
        });
        Self {
            open,
            in_text,
            in_comment,
        }
    }

    pub fn depth(&self) -> usize {
        self.open.len()
    }
}

fn ends_with_pipe(text: &str) -> bool {
    text.ends_with("|>") || text.ends_with("%>%")
}

fn head_of_pipeline(statement: &str) -> &str {
    let first_pipe = ["|>", "%>%"]
        .iter()
        .filter_map(|pipe| statement.find(pipe))
        .min();
    trailing_name(statement[..first_pipe.unwrap_or(0)].trim_end())
}

impl<'a> Opening<'a> {
    /// Each argument as written, those after the cursor too: its name if it has one, and its value.
    pub fn arguments(&self, code: &'a str) -> Vec<(Option<&'a str>, &'a str)> {
        let rest = &code[self.inside..];
        let (mut pieces, mut start, mut end, mut depth) = (Vec::new(), 0, rest.len(), 0);
        scan(rest, |offset, c| {
            match (c, depth) {
                ('(' | '[' | '{', _) => depth += 1,
                (')' | ']' | '}', 0) => end = offset,
                (')' | ']' | '}', _) => depth -= 1,
                (',', 0) => pieces.push(&rest[std::mem::replace(&mut start, offset + 1)..offset]),
                _ => {}
            }
            end == rest.len()
        });
        pieces.push(&rest[start..end]);
        pieces.into_iter().map(split_argument).collect()
    }
}

/// `name = value` as its two sides.
pub fn split_argument(argument: &str) -> (Option<&str>, &str) {
    match argument.split_once('=') {
        Some((name, value))
            if !value.starts_with('=') && name.trim().chars().all(continues_name) =>
        {
            (Some(name.trim()), value.trim())
        }
        _ => (None, argument.trim()),
    }
}
