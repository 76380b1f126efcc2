//! Regular expressions.

use regex_lite::{Captures, Regex, RegexBuilder};

use super::strings::change_each;
use crate::diag::Result;
use crate::eval::{Call, Command, Param};
use crate::value::{List, Text, Value, Vector, checkpoint, claim_room, ensure_room, paced};

const PATTERN: Param = Param::required("pattern", "A regular expression.");
const X: Param = Param::required("x", "Text.");
const IGNORE_CASE: Param = Param::default(
    "ignore.case",
    "FALSE",
    "Whether capitals match small letters.",
);
const PERL: Param = Param::optional(
    "perl",
    "Whether `\\\\U` and `\\\\L` change case in a replacement.",
);
const FIXED: Param = Param::default("fixed", "FALSE", "Whether the pattern is plain text.");

pub const COMMANDS: &[Command] = &[
    Command::new("grepl", grepl)
        .params(&[PATTERN, X, IGNORE_CASE, PERL, FIXED])
        .summary("Asks of each text whether it holds a pattern.")
        .example("grepl(\"+\", c(\"6\", \"10+\"), fixed = TRUE)"),
    Command::new("grep", grep)
        .params(&[
            PATTERN,
            X,
            IGNORE_CASE,
            PERL,
            Param::default(
                "value",
                "FALSE",
                "Whether to give the texts, not their positions.",
            ),
            FIXED,
            Param::default("invert", "FALSE", "Whether to find the others."),
        ])
        .summary("Finds the texts that hold a pattern.")
        .example("grep(\"karno\", names(lung), value = TRUE)"),
    Command::new("sub", substitute)
        .also(&["gsub"])
        .params(&[
            PATTERN,
            Param::required(
                "replacement",
                "The new text; `\\\\1` is the first bracketed part.",
            ),
            X,
            IGNORE_CASE,
            PERL,
            FIXED,
        ])
        .working_bytes(128)
        .summary("Replaces the first match of a pattern, or every match.")
        .example("sub(\"sex=\", \"\", c(\"sex=1\", \"sex=2\"))"),
    Command::new("strsplit", strsplit)
        .params(&[
            X,
            Param::required("split", "A regular expression for the separator."),
            FIXED,
            PERL,
        ])
        .working_bytes(128)
        .summary("Splits each text, giving a list.")
        .example("strsplit(\"6, 7, 10\", \", \")"),
];

fn compile(call: &mut Call, name: &str) -> Result<Regex> {
    let perl = call.optional("perl")? == Some(true);
    let written: Text = match name {
        "split" => call.optional(name)?.unwrap_or_default(),
        _ => call.get(name)?,
    };
    let pattern = if call.get("fixed")? {
        regex_lite::escape(&written)
    } else {
        with_plain_brackets(&written)
    };
    let ignore_case = call.optional("ignore.case")?.unwrap_or(false);
    RegexBuilder::new(&pattern)
        .case_insensitive(ignore_case)
        .dot_matches_new_line(!perl)
        .build()
        .map_err(|cause| {
            call.error(
                name,
                format!("this is not a usable regular expression: {cause}"),
            )
            .hint("to match the characters as they are, add fixed = TRUE")
        })
}

/// Escapes each `[` inside a set such as `[][]`, where R takes it as itself.
fn with_plain_brackets(pattern: &str) -> String {
    let mut escaped = String::new();
    let mut set_start = None;
    let mut characters = pattern.char_indices();
    while let Some((at, c)) = characters.next() {
        match (c, set_start) {
            ('\\', _) => {
                escaped.push(c);
                escaped.extend(characters.next().map(|(_, next)| next));
                continue;
            }
            ('[', None) => set_start = Some(at + 1),
            ('[', Some(_)) if pattern[at..].starts_with("[:") => {
                escaped.push(c);
                escaped.extend(
                    characters
                        .by_ref()
                        .map(|(_, c)| c)
                        .take_while(|&c| c != ']'),
                );
                escaped.push(']');
                continue;
            }
            (']', Some(start)) if !matches!(&pattern[start..at], "" | "^") => set_start = None,
            ('[' | ']' | '&' | '~', Some(_)) => escaped.push('\\'),
            _ => {}
        }
        escaped.push(c);
    }
    escaped
}

fn matching(call: &mut Call) -> Result<Vec<bool>> {
    let pattern = compile(call, "pattern")?;
    let texts = paced(call.get::<Vector>("x")?.texts());
    Ok(texts
        .map(|text| text.is_some_and(|text| pattern.is_match(&text)))
        .collect())
}

fn grepl(call: &mut Call) -> Result<Value> {
    matching(call).map(Value::from)
}

fn grep(call: &mut Call) -> Result<Value> {
    let found = matching(call)?;
    let (x, invert): (Vector, bool) = (call.get("x")?, call.get("invert")?);
    let positions = (0..found.len())
        .filter(|&position| found[position] != invert && !x.data().is_missing(position));
    Ok(match call.get("value")? {
        true => {
            let kept = x.take(&Vec::from_iter(positions));
            Vector::from(kept.texts()).laid_out_as(&kept).into()
        }
        false => Vector::from_iter(positions.map(|position| position + 1)).into(),
    })
}

/// `template` with `\1` to `\9` replaced by the bracketed parts of a match. In Perl's dialect,
/// `\U` and `\L` change the case of those that follow, until `\E`.
fn expand(template: &str, found: &Captures, perl: bool) -> String {
    let mut text = String::new();
    let mut recase: fn(&str) -> String = str::to_owned;
    let mut characters = template.chars();
    while let Some(c) = characters.next() {
        match (c == '\\').then(|| characters.next()).flatten() {
            Some(digit) if let Some(group) = digit.to_digit(10) => {
                text.push_str(&recase(
                    found.get(group as usize).map_or("", |part| part.as_str()),
                ));
            }
            Some('U') if perl => recase = str::to_uppercase,
            Some('L') if perl => recase = str::to_lowercase,
            Some('E') if perl => recase = str::to_owned,
            escaped => text.push(escaped.unwrap_or(c)),
        }
    }
    text
}

fn substitute(call: &mut Call) -> Result<Value> {
    let pattern = compile(call, "pattern")?;
    let limit = usize::from(call.name() == "sub");
    let texts = call.get::<Vector>("x")?.texts();
    let Some(template) = call
        .get::<Vector>("replacement")?
        .texts()
        .into_iter()
        .next()
        .flatten()
    else {
        let unmatched = |text: Option<Text>| text.filter(|text| !pattern.is_match(text));
        return Ok(Vector::from_iter(paced(texts).map(unmatched)).into());
    };
    // Each `\1` may copy as much as the whole text.
    let copies = 1 + template.matches('\\').count();
    let longest = |text: &Text| {
        let matches = match template.len() {
            0..=4 => text.len() + 1,
            _ => paced(pattern.find_iter(text)).count(),
        };
        (matches * template.len() + copies * text.len()) as f64
    };
    ensure_room(
        paced(texts.iter().flatten())
            .map(longest)
            .fold(0.0, f64::max),
        3,
    )?;
    let literal: bool = call.get("fixed")?;
    let perl = call.optional("perl")? == Some(true);
    let replacement = |found: &Captures| {
        checkpoint();
        if literal {
            template.to_string()
        } else {
            expand(&template, found, perl)
        }
    };
    change_each(call, |_, text| {
        Some(pattern.replacen(text, limit, replacement).into_owned())
    })
}

/// As in R, each search starts afresh, and a match of nothing splits off one character.
fn pieces_of<'t>(mut rest: &'t str, separator: &Regex) -> Vec<&'t str> {
    let mut pieces = Vec::new();
    while let Some(first) = rest.chars().next() {
        checkpoint();
        let (end, next) = match separator.find(rest) {
            Some(found) if found.end() == 0 => (first.len_utf8(), first.len_utf8()),
            Some(found) => (found.start(), found.end()),
            None => (rest.len(), rest.len()),
        };
        pieces.push(&rest[..end]);
        rest = &rest[next..];
    }
    pieces
}

fn strsplit(call: &mut Call) -> Result<Value> {
    let (x, separator): (Vector, Regex) = (call.get("x")?, compile(call, "split")?);
    let split = |text: Option<Text>| {
        let Some(text) = text else {
            return Value::from(None::<Text>);
        };
        claim_room(text.len(), 3 * size_of::<Text>());

        pieces_of(&text, &separator).into()
    };
    Ok(List::new(x.texts().into_iter().map(split).collect())
        .with_names(x.names().cloned())
        .into())
}
