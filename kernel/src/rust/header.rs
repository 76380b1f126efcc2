//! The first line of a Rust cell: `%%rust -i name -o name`.

use std::rc::Rc;

use crate::diag::{Error, Result, Source, Span};

const MAGIC: &str = "%%rust";
const USAGE: &str = "write %%rust -i name to pass a value in, and -o name to bring one back";

pub fn is_rust_cell(code: &str) -> bool {
    code.split_whitespace().next() == Some(MAGIC)
}

pub struct Header {
    pub inputs: Vec<Span>,
    pub outputs: Vec<Span>,
    /// Where the Rust code starts.
    pub end: usize,
}

impl Header {
    pub fn read(source: &Rc<Source>) -> Result<Self> {
        let text = &source.text;
        let start = text.len() - text.trim_start().len();
        let end = text[start..]
            .find('\n')
            .map_or(text.len(), |at| start + at + 1);
        let (mut inputs, mut outputs) = (Vec::new(), Vec::new());
        let mut words = Vec::new();
        let mut offset = start;
        let separates = |letter: char| letter.is_whitespace() || letter == ',';
        for piece in text[start..end].split_inclusive(separates) {
            let length = piece.trim_end_matches(separates).len();
            words.extend((length > 0).then(|| Span::new(source, offset..offset + length)));
            offset += piece.len();
        }
        let is_option = |word: &Span| word.text().starts_with('-');
        let words = words.get(1..).unwrap_or_default();
        for group in words.chunk_by(|_, next| !is_option(next)) {
            let Some((option, names)) = group.split_first() else {
                continue;
            };
            let fault = |message| Err(Error::new(message).at(option).hint(USAGE));
            match option.text() {
                word @ ("-i" | "-o") if names.is_empty() => {
                    return fault(format!("{word} needs the name of a variable"));
                }
                "-i" => inputs.extend_from_slice(names),
                "-o" => outputs.extend_from_slice(names),
                word => return fault(format!("`{word}` is not an option of {MAGIC}")),
            }
        }
        let is_part = |letter: char| letter.is_ascii_alphanumeric() || "._".contains(letter);
        for name in inputs.iter().chain(&outputs) {
            let text = name.text();
            if !(text.starts_with(char::is_alphabetic) && text.chars().all(is_part)) {
                return Err(Error::new(format!("`{text}` is not a plain name"))
                    .at(name)
                    .hint("use a variable whose name has only ASCII letters, digits, dots and _"));
            }
        }
        Ok(Self {
            inputs,
            outputs,
            end,
        })
    }
}

const KEYWORDS: &str = "abstract as async await become box break const continue crate do dyn else \
    enum extern false final fn for gen if impl in let loop macro match mod move mut override priv \
    pub ref return self Self static struct super trait true try type typeof unsafe unsized use \
    virtual where while yield _";

/// What a variable or a column is called in Rust: `ph.ecog` is `ph_ecog`, and `type` is `type_`.
pub fn identifier(name: &str) -> String {
    let mut word = name.replace(|letter: char| !letter.is_ascii_alphanumeric(), "_");
    if word
        .chars()
        .next()
        .is_none_or(|first| first.is_ascii_digit())
    {
        word.insert(0, '_');
    }
    if KEYWORDS.split(' ').any(|keyword| keyword == word) {
        word.push('_');
    }
    word
}
