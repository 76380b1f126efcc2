//! Reads the rows under the header straight into their columns, on all cores.

use std::ops::Range;

use atrisk_core::progress::{Cancelled, Progress};
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::records::{Cursor, Dialect, Field, Unclosed, line_end, line_number};
use crate::diag::{Error, Result, count_of};
use crate::files::excerpt;
use crate::files::table::{CellRules, Cells, Mark, Tally, is_missing_number, read_plain_number};
use crate::value::{NA, Text, ensure_room};

const PIECE_BYTES: usize = 1 << 20;
const ROWS_BETWEEN_CHECKS: usize = 1 << 12;

/// How a column is gathered.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Plan {
    Numbers,
    Texts,
    Skip,
}

pub(super) struct Body<'a> {
    pub text: &'a [u8],
    pub start: usize,
    pub dialect: &'a Dialect,
    pub rules: &'a CellRules,
    pub mark: Mark,
    /// A row with fewer fields is short.
    pub least_fields: usize,
    /// Whether fields beyond the last column may be dropped.
    pub flush: bool,
    pub most_rows: Option<usize>,
    pub progress: &'a dyn Progress,
}

/// A row with too few or too many fields.
#[derive(Clone, Copy)]
pub(super) struct Ragged {
    pub row: usize,
    pub start: usize,
    pub fields: usize,
}

#[derive(Default)]
pub(super) struct Census {
    pub rows: usize,
    /// Rows that hold separators and nothing else.
    pub empty_rows: usize,
    pub short_rows: usize,
    pub first_short: Option<Ragged>,
    first_long: Option<Ragged>,
    unclosed: Option<Unclosed>,
}

enum Sink<'a> {
    Numbers(&'a mut [f64], Tally),
    Texts(&'a mut [Option<Text>], FxHashSet<Text>),
    Skip,
}

/// Whole lines of the text, and the most rows that they can hold.
struct Piece {
    bytes: Range<usize>,
    room: usize,
}

impl Body<'_> {
    /// A column for each plan, or `None` where it was skipped.
    pub fn scan(&self, plans: &[Plan]) -> Result<(Vec<Option<Cells>>, Census)> {
        let mut pieces = self.pieces();
        if let Some(most) = self.most_rows {
            pieces = vec![self.whole(&pieces)];
            pieces[0].room = pieces[0].room.min(most);
        }
        let mut outcome = self.scan_pieces(&pieces, plans)?;
        // A cut may have fallen on a line break inside quotes, which only a reading from the
        // start can tell. If no piece ends inside quotes, every cut was between records.
        if outcome.1.unclosed.is_some() && pieces.len() > 1 {
            drop(outcome);
            outcome = self.scan_pieces(&[self.whole(&pieces)], plans)?;
        }
        if let Some(long) = outcome.1.first_long {
            return Err(Error::new(self.describe(long, plans.len()))
                .hint("a value that holds the separator needs quotes around it")
                .hint("or give `sep =`; `flush = TRUE` in read.csv drops the extra values"));
        }
        if let Some(Unclosed(at)) = outcome.1.unclosed {
            let (line, rest) = (line_number(self.text, at), self.rest_of_line(at));
            let message = format!("a quotation opens on line {line} and is never closed: {rest}");
            return Err(Error::new(message)
                .hint("close it in the file, or give `quote = \"\"` to read quotes as text"));
        }
        Ok(outcome)
    }

    pub fn describe(&self, ragged: Ragged, columns: usize) -> String {
        format!(
            "row {} (line {} of the file) has {}, but there {} {}: {}",
            ragged.row + 1,
            line_number(self.text, ragged.start),
            count_of(ragged.fields, "value"),
            if columns == 1 { "is" } else { "are" },
            count_of(columns, "column"),
            self.rest_of_line(ragged.start),
        )
    }

    fn rest_of_line(&self, at: usize) -> String {
        excerpt(String::from_utf8_lossy(&self.text[at..line_end(self.text, at)]).trim())
    }

    fn pieces(&self) -> Vec<Piece> {
        let mut pieces = Vec::new();
        let mut start = self.start;
        while start < self.text.len() {
            let end = line_end(self.text, start + PIECE_BYTES);
            pieces.push(start..end);
            start = end;
        }
        let text = self.text;
        map_all(pieces, |bytes| {
            let room = memchr::memchr_iter(b'\n', &text[bytes.start..bytes.end - 1]).count() + 1;
            Piece { bytes, room }
        })
    }

    fn whole(&self, pieces: &[Piece]) -> Piece {
        Piece {
            bytes: self.start..self.text.len(),
            room: pieces.iter().map(|piece| piece.room).sum(),
        }
    }

    fn scan_pieces(
        &self,
        pieces: &[Piece],
        plans: &[Plan],
    ) -> Result<(Vec<Option<Cells>>, Census)> {
        let room: usize = pieces.iter().map(|piece| piece.room).sum();
        let bytes_in_row = plans.iter().map(|plan| match plan {
            Plan::Numbers => size_of::<f64>(),
            // The pointer, and a short string of its own at worst.
            Plan::Texts => 3 * size_of::<Text>(),
            Plan::Skip => 0,
        });
        let long_texts = if plans.contains(&Plan::Texts) {
            self.text.len()
        } else {
            0
        };
        ensure_room(
            room as f64 * bytes_in_row.sum::<usize>() as f64 + long_texts as f64,
            1,
        )?;
        let blank = |plan: &Plan| match plan {
            Plan::Numbers => Some(Cells::Numbers(vec![0.0; room], Tally::default())),
            Plan::Texts => Some(Cells::Texts(vec![None; room])),
            Plan::Skip => None,
        };
        let mut columns: Vec<Option<Cells>> = plans.iter().map(blank).collect();
        let work = pieces.iter().zip(share_out(&mut columns, pieces)).collect();
        let results = map_all(work, |(piece, mut sinks): (&Piece, Vec<Sink>)| {
            let census = self.scan_piece(piece, &mut sinks)?;
            Ok((census, sinks.iter().map(Sink::tally).collect()))
        });
        let results: Vec<(Census, Vec<Tally>)> =
            results.into_iter().collect::<Result<_, Cancelled>>()?;

        let mut total = Census::default();
        let mut filled = Vec::new();
        let mut offset = 0;
        for (piece, (census, tallies)) in pieces.iter().zip(results) {
            filled.push(offset..offset + census.rows);
            offset += piece.room;
            total.absorb(census);
            for (column, found) in columns.iter_mut().zip(tallies) {
                if let Some(Cells::Numbers(_, tally)) = column {
                    tally.absorb(found);
                }
            }
        }
        for column in columns.iter_mut().flatten() {
            self.progress.check()?;
            match column {
                Cells::Numbers(values, _) | Cells::Dates(values) => close_gaps(values, &filled),
                Cells::Texts(texts) => close_gaps(texts, &filled),
            }
        }
        Ok((columns, total))
    }

    fn scan_piece(&self, piece: &Piece, sinks: &mut [Sink]) -> Result<Census, Cancelled> {
        let text = &self.text[..piece.bytes.end];
        let mut cursor = Cursor::new(text, piece.bytes.start, self.dialect);
        let mut census = Census::default();
        // With a missing code such as -99, every field must be compared as text first.
        let is_quick = !self.rules.has_numeric_missing_code();
        let mut records = 0;
        while !cursor.is_done() && census.rows < piece.room {
            if records % ROWS_BETWEEN_CHECKS == 0 {
                self.progress.check()?;
            }
            records += 1;
            let (row, start) = (census.rows, cursor.at);
            let (fields, extent) = match self.scan_record(&mut cursor, sinks, row, is_quick) {
                Ok(counts) => counts,
                Err(unclosed) => {
                    census.unclosed = Some(unclosed);
                    break;
                }
            };
            if extent == 0 {
                census.empty_rows += usize::from(fields > 1);
                continue;
            }
            if extent > sinks.len() && !self.flush {
                let fields = extent;
                census.first_long = Some(Ragged { row, start, fields });
                break;
            }
            if fields < self.least_fields {
                census.short_rows += 1;
                census
                    .first_short
                    .get_or_insert(Ragged { row, start, fields });
            }
            for sink in sinks.iter_mut().skip(fields) {
                sink.put_missing(row);
            }
            census.rows += 1;
        }
        Ok(census)
    }

    /// Gives the record's number of fields, and how many there are up to the last filled one.
    #[inline]
    fn scan_record(
        &self,
        cursor: &mut Cursor,
        sinks: &mut [Sink],
        row: usize,
        is_quick: bool,
    ) -> Result<(usize, usize), Unclosed> {
        let mark = self.mark.byte();
        let (mut fields, mut extent) = (0, 0);
        loop {
            let mut sink = sinks.get_mut(fields);
            fields += 1;
            let ends_record = if let Some(Sink::Numbers(values, tally)) = &mut sink
                && is_quick
                && let Some(number) = cursor.short_number(mark)
            {
                values[row] = number.value;
                tally.has_fraction |= number.has_fraction;
                extent = fields;
                number.ends_record
            } else {
                let field = cursor.field()?;
                if !field.bytes.trim_ascii().is_empty() {
                    extent = fields;
                }
                if let Some(sink) = sink {
                    self.put(sink, row, &field);
                }
                field.ends_record
            };
            if ends_record {
                return Ok((fields, extent));
            }
        }
    }

    fn put(&self, sink: &mut Sink, row: usize, field: &Field) {
        match sink {
            Sink::Numbers(_, tally) if tally.has_other_text => {}
            Sink::Numbers(values, tally) => {
                values[row] = NA;
                let text = field.text();
                let Some(cell) = self.rules.cell(&text).map(str::trim) else {
                    return;
                };
                if let Some(number) = read_plain_number(cell, self.mark) {
                    values[row] = number.value;
                    tally.has_fraction |= !number.is_whole;
                    tally.has_lost_digits |= number.has_lost_digits();
                } else if is_missing_number(cell) {
                    tally.has_missing_marks = true;
                } else {
                    tally.has_other_text = true;
                }
            }
            Sink::Texts(texts, seen) => {
                let text = field.text();
                texts[row] = self.rules.cell(&text).map(|cell| shared(seen, cell));
            }
            Sink::Skip => {}
        }
    }
}

/// Repeats of a label share one string.
fn shared(seen: &mut FxHashSet<Text>, cell: &str) -> Text {
    const MOST_REMEMBERED: usize = 1 << 10;
    if let Some(text) = seen.get(cell) {
        return text.clone();
    }
    let text = Text::from(cell);
    if seen.len() < MOST_REMEMBERED {
        seen.insert(text.clone());
    }
    text
}

impl Sink<'_> {
    fn put_missing(&mut self, row: usize) {
        match self {
            Self::Numbers(values, _) => values[row] = NA,
            Self::Texts(texts, _) => texts[row] = None,
            Self::Skip => {}
        }
    }

    fn tally(&self) -> Tally {
        match self {
            Self::Numbers(_, tally) => *tally,
            _ => Tally::default(),
        }
    }
}

impl Census {
    /// Adds the counts of the piece that follows.
    fn absorb(&mut self, next: Self) {
        // After an open quotation, later pieces may have been cut in the wrong places.
        if self.unclosed.is_some() || self.first_long.is_some() {
            return;
        }
        let before = self.rows;
        let renumbered = |ragged: Ragged| Ragged {
            row: before + ragged.row,
            ..ragged
        };
        self.first_short = self.first_short.or(next.first_short.map(renumbered));
        self.first_long = next.first_long.map(renumbered);
        self.unclosed = next.unclosed;
        self.rows += next.rows;
        self.empty_rows += next.empty_rows;
        self.short_rows += next.short_rows;
    }
}

/// Gives each piece its own stretch of every column.
fn share_out<'a>(columns: &'a mut [Option<Cells>], pieces: &[Piece]) -> Vec<Vec<Sink<'a>>> {
    fn stretch<'a, T>(rest: &mut &'a mut [T], piece: &Piece) -> &'a mut [T] {
        rest.split_off_mut(..piece.room).unwrap_or_default()
    }
    let mut shares: Vec<Vec<Sink>> = pieces.iter().map(|_| Vec::new()).collect();
    for column in columns {
        let shares = shares.iter_mut().zip(pieces);
        match column {
            Some(Cells::Numbers(values, _)) => {
                let mut rest = values.as_mut_slice();
                for (sinks, piece) in shares {
                    sinks.push(Sink::Numbers(stretch(&mut rest, piece), Tally::default()));
                }
            }
            Some(Cells::Texts(texts)) => {
                let mut rest = texts.as_mut_slice();
                for (sinks, piece) in shares {
                    sinks.push(Sink::Texts(stretch(&mut rest, piece), FxHashSet::default()));
                }
            }
            _ => shares.for_each(|(sinks, _)| sinks.push(Sink::Skip)),
        }
    }
    shares
}

/// Empty lines leave part of a piece's stretch unused.
fn close_gaps<T>(items: &mut Vec<T>, filled: &[Range<usize>]) {
    let mut length = 0;
    for range in filled {
        if range.start > length {
            items[length..range.end].rotate_left(range.start - length);
        }
        length += range.len();
    }
    items.truncate(length);
}

/// A small file is not worth starting threads for.
fn map_all<T: Send, U: Send>(items: Vec<T>, work: impl Fn(T) -> U + Send + Sync) -> Vec<U> {
    match items.len() {
        0 | 1 => items.into_iter().map(work).collect(),
        _ => items.into_par_iter().map(work).collect(),
    }
}
