//! Tables in text files: CSV and its kin.

mod body;
mod records;
mod sample;
mod write;

use atrisk_core::progress::Progress;

pub use records::Separator;
pub use write::{WriteOptions, write_table};

use self::body::{Body, Census, Plan};
use self::records::{Dialect, line_end};
use self::sample::{Sample, detect_separator};
use super::encoding::decode;
use super::table::{
    Cells, Decimals, Findings, Header, Layout, Mark, Survey, TableOptions, Wanted, assemble,
    is_missing_number, read_plain_number,
};
use super::{Format, Reading};
use crate::diag::{Error, Notice, Result, count_of};
use crate::value::Frame;

/// What the user said about a text file. `None` leaves a matter to be detected.
#[derive(Clone, Debug)]
pub struct TextOptions {
    pub encoding: Option<String>,
    pub separator: Option<Separator>,
    /// The reader's own separator, which wins a tie and needs no note.
    pub usual_separator: Separator,
    pub decimal_mark: Option<Mark>,
    pub usual_mark: Mark,
    pub quotes: Vec<u8>,
    pub comment: Option<u8>,
    /// When `None`, there is a header only if the first row is one field short.
    pub header: Option<bool>,
    pub skip: Option<usize>,
    pub most_rows: Option<usize>,
    /// Whether short rows are padded. When `None` they are, with a warning.
    pub fill: Option<bool>,
    pub flush: bool,
    pub table: TableOptions,
}

impl Default for TextOptions {
    /// Those of `read.csv`.
    fn default() -> Self {
        Self {
            encoding: None,
            separator: None,
            usual_separator: Separator::Byte(b','),
            decimal_mark: None,
            usual_mark: Mark::Point,
            quotes: vec![b'"'],
            comment: None,
            header: Some(true),
            skip: None,
            most_rows: None,
            fill: None,
            flush: false,
            table: TableOptions::default(),
        }
    }
}

impl TextOptions {
    fn dialect(&self, separator: Separator) -> Dialect {
        Dialect::new(separator, &self.quotes, self.comment)
    }
}

pub fn read_table(
    bytes: Vec<u8>,
    options: &TextOptions,
    progress: &dyn Progress,
) -> Result<Reading<Frame>> {
    Format::Text.require(&bytes)?;
    let decoded = decode(bytes, options.encoding.as_deref(), progress)?;
    let text = decoded.bytes;
    let mut findings = Findings::default();
    findings.detected.extend(decoded.detected);

    let mut start = 0;
    for _ in 0..options.skip.unwrap_or(0).min(text.len()) {
        start = line_end(&text, start);
    }
    let declared = declared_separator(&text[start..]);
    if declared.is_some() {
        start = line_end(&text, start);
    }

    let separator = match options.separator.or(declared) {
        Some(separator) => separator,
        None => detect_separator(&text, start, options)?,
    };
    let dialect = options.dialect(separator);
    let sample = Sample::take(&text, start, &dialect)?;
    let layout = Layout::find(&sample.rows, options.header, options.skip.is_none())?;
    if options.separator.is_none() && separator != options.usual_separator && layout.width > 1 {
        let found = format!("{} between values", separator_name(separator));
        findings.detected.push(found);
    }
    let header = Header::new(&sample.rows, &layout, &options.table, &mut findings)?;

    let mut decimals = Decimals::new(options.decimal_mark, options.usual_mark, separator);
    let first_rows = &sample.rows[layout.body..];
    let first_cells = |column: usize| {
        let cells = first_rows.iter().filter_map(move |row| row.get(column));
        cells.filter_map(|cell| options.table.rules.cell(cell))
    };
    for column in (0..header.width()).filter(|&column| header.wanted[column].may_be_numbers()) {
        decimals.learn(&Survey::of(first_cells(column).map(Some)));
    }
    let mark = decimals.likely_mark();
    let is_plain = |cell: &str| read_plain_number(cell, mark).is_some() || is_missing_number(cell);
    let plan = |(column, wanted): (usize, &Wanted)| match wanted {
        Wanted::Skip => Plan::Skip,
        Wanted::Guess if options.table.family.keeps_as_text(first_cells(column)) => Plan::Texts,
        _ if wanted.may_be_numbers() && first_cells(column).all(is_plain) => Plan::Numbers,
        _ => Plan::Texts,
    };
    let plans: Vec<Plan> = header.wanted.iter().enumerate().map(plan).collect();
    let body = Body {
        text: &text,
        start: sample.starts[layout.body],
        dialect: &dialect,
        rules: &options.table.rules,
        mark,
        least_fields: header.least_fields,
        flush: options.flush,
        most_rows: options.most_rows,
        progress,
    };
    let (mut columns, census) = body.scan(&plans)?;
    report_rows(&body, &census, options.fill, &mut findings)?;
    reread_doubtful(&body, &mut columns, &decimals)?;
    drop(text);
    assemble(
        header,
        columns,
        decimals,
        &options.table,
        findings,
        progress,
    )
}

/// Excel's `sep=;` line, which may be quoted or padded.
fn declared_separator(text: &[u8]) -> Option<Separator> {
    let line = &text[..line_end(text, 0)];
    let line = line.strip_prefix(b"\"").unwrap_or(line);
    let (word, rest) = line.split_at_checked(4)?;
    let (&byte, padding) = rest.split_first()?;
    let is_padding = |other: &u8| *other == byte || b"\"\r\n,; ".contains(other);
    let is_declaration = word.eq_ignore_ascii_case(b"sep=") && padding.iter().all(is_padding);
    (is_declaration && (byte.is_ascii_punctuation() || b" \t".contains(&byte)))
        .then_some(Separator::Byte(byte))
}

fn separator_name(separator: Separator) -> String {
    match separator {
        Separator::Byte(b',') => "commas".to_owned(),
        Separator::Byte(b';') => "semicolons".to_owned(),
        Separator::Byte(b'\t') => "tabs".to_owned(),
        Separator::Byte(b' ') | Separator::Blanks => "spaces".to_owned(),
        Separator::Byte(other) => format!("`{}`", char::from(other)),
    }
}

fn report_rows(
    body: &Body,
    census: &Census,
    fill: Option<bool>,
    findings: &mut Findings,
) -> Result<()> {
    findings.left_out(census.empty_rows, "empty row");
    let Some(short) = census.first_short.filter(|_| fill != Some(true)) else {
        return Ok(());
    };
    let mut message = body.describe(short, body.least_fields);
    if census.short_rows > 1 {
        message += &format!(" ({} are short)", count_of(census.short_rows, "row"));
    }
    let line = &body.text[short.start..line_end(body.text, short.start)];
    let hint = if line.starts_with(b"#") {
        "`comment.char = \"#\"` skips lines like this one".to_owned()
    } else if short.row + census.short_rows == census.rows && short.fields == 1 {
        format!(
            "if it is a footnote, `nrows = {}` stops above it",
            short.row
        )
    } else {
        "check the line: a value left out of the middle moves the rest to the wrong columns".into()
    };
    let accept = "`fill = TRUE` accepts short rows, with their last columns missing";
    if fill == Some(false) {
        return Err(Error::new(message).hint(hint).hint(accept));
    }
    findings.warn(Notice::warning(message).hint(hint).hint(accept));
    Ok(())
}

/// Takes as text the columns that turned out not to be plain numbers, and those whose
/// decimal mark the first rows did not settle.
fn reread_doubtful(body: &Body, columns: &mut [Option<Cells>], decimals: &Decimals) -> Result<()> {
    let plan = |column: &Option<Cells>| match column {
        Some(Cells::Numbers(values, tally))
            if tally.has_other_text
                || tally.has_fraction && !decimals.is_settled()
                || tally.has_missing_marks && values.iter().all(|x| x.is_nan()) =>
        {
            Plan::Texts
        }
        _ => Plan::Skip,
    };
    let plans: Vec<Plan> = columns.iter().map(plan).collect();
    if plans.contains(&Plan::Texts) {
        for (column, texts) in columns.iter_mut().zip(body.scan(&plans)?.0) {
            if texts.is_some() {
                *column = texts;
            }
        }
    }
    Ok(())
}
