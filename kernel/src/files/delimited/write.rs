//! Writes a table as CSV, byte for byte as R does apart from the guard on formulas.

use std::io::Write;

use atrisk_core::progress::Progress;

use crate::diag::{Error, Notice, Result, count_of};
use crate::files::disk::write_failure;
use crate::files::excerpt;
use crate::files::table::{Mark, is_numeral};
use crate::value::{Frame, Kind, RowNames, Text, Value, Vector};

/// Cells turned into text between two looks for an interrupt.
const BATCH_CELLS: usize = 20_000;

pub struct WriteOptions {
    pub separator: String,
    pub mark: Mark,
    pub quote: bool,
    pub row_names: bool,
    pub missing: String,
    pub line_end: String,
    /// Whether text that a spreadsheet would run gets an apostrophe in front.
    pub guard: bool,
    pub byte_order_mark: bool,
}

struct Writer<'a> {
    options: &'a WriteOptions,
    line: String,
    guarded: usize,
    first_guarded: Option<String>,
}

/// Writes `table`, and gives a note if any text was guarded.
pub fn write_table(
    table: &Frame,
    options: &WriteOptions,
    out: &mut dyn Write,
    progress: &dyn Progress,
) -> Result<Option<Notice>> {
    let mut columns = Vec::new();
    if options.row_names {
        // Numbers become text a batch at a time, like any other column.
        let labels = match table.row_names() {
            RowNames::Automatic => (1..=table.rows())
                .map(|row| i32::try_from(row).ok())
                .collect(),
            _ => Vector::from(&table.row_labels()),
        };
        columns.push((Text::default(), labels));
    }
    for (name, column) in table.flattened() {
        let Value::Vector(vector) = column else {
            let found = column.describe();
            let message = format!("the column `{name}` is {found}, which CSV cannot hold");
            return Err(Error::new(message).hint("write its times and status as separate columns"));
        };
        columns.push((name, vector));
    }
    let mut writer = Writer {
        options,
        line: String::from(if options.byte_order_mark {
            "\u{feff}"
        } else {
            ""
        }),
        guarded: 0,
        first_guarded: None,
    };
    for (position, (name, _)) in columns.iter().enumerate() {
        writer.separate(position);
        writer.text(name);
    }
    writer.end_line(out)?;
    let batch = (BATCH_CELLS / columns.len().max(1)).max(1);
    for start in (0..table.rows()).step_by(batch) {
        progress.report(start as f64 / table.rows() as f64)?;
        let rows: Vec<usize> = (start..table.rows().min(start + batch)).collect();
        let texts = |(_, column): &(Text, Vector)| column.take(&rows).texts().into_iter();
        let mut cells: Vec<_> = columns.iter().map(texts).collect();
        for _ in &rows {
            for (position, (_, column)) in columns.iter().enumerate() {
                writer.separate(position);
                match cells[position].next().flatten() {
                    Some(label) if position == 0 && options.row_names => writer.text(&label),
                    cell => writer.cell(column, cell.as_deref()),
                }
            }
            writer.end_line(out)?;
        }
    }
    Ok(writer.first_guarded.map(|first| {
        let cells = count_of(writer.guarded, "cell");
        Notice::note(format!(
            "put an apostrophe before {cells} that a spreadsheet would run as a formula, \
             such as {first}"
        ))
        .hint("`guard = FALSE` writes the text as it is")
    }))
}

/// The openings that OWASP lists for CSV injection. A signed number or a lone sign is harmless.
fn is_formula(text: &str) -> bool {
    let bare = text.trim_start();
    text.starts_with(['\t', '\r'])
        || bare.starts_with(['=', '+', '-', '@'])
            && !is_numeral(bare)
            && !bare.chars().all(|c| c == '+' || c == '-')
}

impl Writer<'_> {
    fn separate(&mut self, position: usize) {
        if position > 0 {
            self.line += &self.options.separator;
        }
    }

    fn cell(&mut self, column: &Vector, cell: Option<&str>) {
        match cell {
            None => self.line += &self.options.missing,
            Some(text) if !column.is_numeric() => self.text(text),
            Some("NaN") => self.line += &self.options.missing,
            Some(number) if column.kind() == Kind::Double && self.options.mark == Mark::Comma => {
                self.line += &number.replace('.', ",");
            }
            Some(plain) => self.line += plain,
        }
    }

    fn text(&mut self, text: &str) {
        let options = self.options;
        // Unquoted, such text would start a new cell, and could slip a formula past the guard.
        let would_split = text.contains(&options.separator) || text.contains(['\n', '\r']);
        let quote = options.quote || options.guard && (would_split || text.starts_with('"'));
        if quote {
            self.line.push('"');
        }
        if options.guard && is_formula(text) {
            self.guarded += 1;
            self.first_guarded.get_or_insert_with(|| excerpt(text));
            self.line.push('\'');
        }
        match quote {
            true => self.line += &(text.replace('"', "\"\"") + "\""),
            false => self.line += text,
        }
    }

    fn end_line(&mut self, out: &mut dyn Write) -> Result<()> {
        self.line += &self.options.line_end;
        out.write_all(self.line.as_bytes()).map_err(write_failure)?;
        self.line.clear();
        Ok(())
    }
}
