//! Splits text into records and fields.
//!
//! The `csv` crate has no runs of blanks as a separator and cannot start mid-file or parse a
//! number where it stands, which is where a large file's time goes.

use std::borrow::Cow;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Separator {
    Byte(u8),
    /// Any run of spaces and tabs.
    Blanks,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Ordinary,
    Blank,
    Separator,
    LineEnd,
    Quote,
    Comment,
}

/// What each byte means in one kind of file.
pub(super) struct Dialect {
    separator: Separator,
    roles: [Role; 256],
}

impl Dialect {
    pub fn new(separator: Separator, quotes: &[u8], comment: Option<u8>) -> Self {
        let mut roles = [Role::Ordinary; 256];
        let mut assign = |bytes: &[u8], role| {
            for &byte in bytes {
                roles[usize::from(byte)] = role;
            }
        };
        assign(b" \t\r", Role::Blank);
        assign(quotes, Role::Quote);
        assign(comment.as_slice(), Role::Comment);
        if let Separator::Byte(byte) = separator {
            assign(&[byte], Role::Separator);
        }
        assign(b"\n", Role::LineEnd);
        Self { separator, roles }
    }
}

pub(super) struct Field<'a> {
    /// Without its quotes, but with any blanks.
    pub bytes: &'a [u8],
    quote: Option<u8>,
    backslashes: bool,
    pub ends_record: bool,
}

impl<'a> Field<'a> {
    pub fn text(&self) -> Cow<'a, str> {
        let text = String::from_utf8_lossy(self.bytes);
        let Some(quote) = self.quote else {
            return text;
        };
        if memchr::memchr2(quote, b'\r', self.bytes).is_none() {
            return text;
        }
        let quote = char::from(quote).to_string();
        let mut text = text.replace(&quote.repeat(2), &quote).replace("\r\n", "\n");
        if self.backslashes {
            text = text.replace(&format!("\\{quote}"), &quote);
        }
        text.into()
    }
}

/// A quotation that begins at this byte and never ends.
#[derive(Clone, Copy, Debug)]
pub(super) struct Unclosed(pub usize);

pub(super) struct ShortNumber {
    pub value: f64,
    pub has_fraction: bool,
    pub ends_record: bool,
}

pub(super) struct Cursor<'a> {
    text: &'a [u8],
    dialect: &'a Dialect,
    pub at: usize,
}

/// Up to this many digits make an integer that a double holds exactly.
const EXACT_DIGITS: usize = 15;
const POWERS_OF_TEN: [f64; EXACT_DIGITS + 1] = [
    1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
];

impl<'a> Cursor<'a> {
    pub fn new(text: &'a [u8], at: usize, dialect: &'a Dialect) -> Self {
        Self { text, dialect, at }
    }

    pub fn is_done(&self) -> bool {
        self.at >= self.text.len()
    }

    /// The end of the text ends its last line.
    #[inline]
    fn role(&self, at: usize) -> Role {
        let role = |&byte: &u8| self.dialect.roles[usize::from(byte)];
        self.text.get(at).map_or(Role::LineEnd, role)
    }

    #[inline]
    fn past_blanks(&self, mut at: usize) -> usize {
        while self.role(at) == Role::Blank {
            at += 1;
        }
        at
    }

    /// If a field may end at `at`, moves past what ends it and says whether the record ends too.
    #[inline]
    fn finish(&mut self, at: usize) -> Option<bool> {
        let next = self.past_blanks(at);
        let (resume, ends_record) = match self.role(next) {
            Role::Separator => (next + 1, false),
            Role::LineEnd => (next + 1, true),
            Role::Comment => (line_end(self.text, next), true),
            _ if next > at && self.dialect.separator == Separator::Blanks => (next, false),
            _ => return None,
        };
        self.at = resume;
        Some(ends_record)
    }

    /// Takes the next field if it is a short, plain decimal. One division of two exact
    /// doubles is correctly rounded (Clinger 1990).
    #[inline]
    pub fn short_number(&mut self, mark: u8) -> Option<ShortNumber> {
        let negative = self.text.get(self.at) == Some(&b'-');
        let start = self.at + usize::from(negative);
        let (mut digits, mut end) = self.digits(0, start);
        let (mut count, mut decimals) = (end - start, 0);
        let has_fraction = self.text.get(end) == Some(&mark) && self.role(end) == Role::Ordinary;
        if has_fraction {
            let point = end + 1;
            (digits, end) = self.digits(digits, point);
            decimals = end - point;
            count += decimals;
        }
        if !(1..=EXACT_DIGITS).contains(&count) {
            return None;
        }
        let size = digits as f64 / POWERS_OF_TEN[decimals];
        Some(ShortNumber {
            // Signs come at random, so a branch here would often be mispredicted.
            value: f64::from_bits(size.to_bits() | u64::from(negative) << 63),
            has_fraction,
            ends_record: self.finish(end)?,
        })
    }

    #[inline]
    fn digits(&self, mut value: i64, mut at: usize) -> (i64, usize) {
        while let Some(digit @ 0..=9) = self.text.get(at).map(|byte| byte.wrapping_sub(b'0')) {
            value = value.wrapping_mul(10).wrapping_add(i64::from(digit));
            at += 1;
        }
        (value, at)
    }

    pub fn field(&mut self) -> Result<Field<'a>, Unclosed> {
        let by_blanks = self.dialect.separator == Separator::Blanks;
        let first = self.past_blanks(self.at);
        let start = if by_blanks { first } else { self.at };
        let mut end = first;
        if self.role(first) == Role::Quote {
            let close = self.closing_quote(first, by_blanks)?;
            let inside = &self.text[first + 1..close];
            if let Some(ends_record) = self.finish(close + 1) {
                return Ok(Field {
                    bytes: inside,
                    quote: Some(self.text[first]),
                    backslashes: by_blanks,
                    ends_record,
                });
            }
            // A stray quote has met one that belongs to a later row.
            if inside.contains(&b'\n') {
                return Err(Unclosed(first));
            }
            end = close;
        }
        loop {
            match self.role(end) {
                Role::Ordinary | Role::Quote => end += 1,
                Role::Blank if !by_blanks => end += 1,
                _ => break,
            }
        }
        let bytes = self.text.get(start..end).unwrap_or_default();
        Ok(Field {
            bytes: bytes.strip_suffix(b"\r").unwrap_or(bytes),
            quote: None,
            backslashes: false,
            ends_record: self.finish(end).unwrap_or(true),
        })
    }

    /// A doubled quote stands for itself, as does `\"` in what `write.table` writes.
    fn closing_quote(&self, open: usize, backslashes: bool) -> Result<usize, Unclosed> {
        let quote = self.text[open];
        let mut at = open + 1;
        loop {
            at += memchr::memchr(quote, &self.text[at..]).ok_or(Unclosed(open))?;
            if backslashes && self.text[at - 1] == b'\\' {
                at += 1;
            } else if self.text.get(at + 1) == Some(&quote) {
                at += 2;
            } else {
                return Ok(at);
            }
        }
    }

    /// The next record's fields, trimmed, but no more than `most`.
    pub fn record(&mut self, most: usize) -> Result<Vec<String>, Unclosed> {
        let mut cells = Vec::new();
        loop {
            let field = self.field()?;
            cells.push(field.text().trim().to_owned());
            if field.ends_record || cells.len() == most {
                return Ok(cells);
            }
        }
    }
}

/// Where the line after the one holding byte `at` begins, or the end of the text.
pub(super) fn line_end(text: &[u8], at: usize) -> usize {
    let rest = text.get(at..).unwrap_or_default();
    memchr::memchr(b'\n', rest).map_or(text.len(), |offset| at + offset + 1)
}

/// The number, from 1, of the line that holds byte `at`.
pub(super) fn line_number(text: &[u8], at: usize) -> usize {
    memchr::memchr_iter(b'\n', text.get(..at).unwrap_or(text)).count() + 1
}
