//! The first records of a file, from which its separator is found.

use super::TextOptions;
use super::records::{Cursor, Dialect, Separator, line_end};
use crate::diag::{Error, Result};
use crate::files::table::{Mark, is_blank, is_numeral, read_number, usual_width};

const MOST_RECORDS: usize = 1000;
const MOST_BYTES: usize = 1 << 18;
/// Sampling copies whole rows, so an endless one must be refused first.
const LONGEST_RECORD: usize = 16_000_000;
/// More fields than this in a row mean that the file is not a table.
const MOST_COLUMNS: usize = 1_000_000;
/// Enough records to judge a separator by.
const TRIAL_RECORDS: usize = 100;

#[derive(Default)]
pub(super) struct Sample {
    pub rows: Vec<Vec<String>>,
    /// The byte at which each row begins, and then where the last one ends.
    pub starts: Vec<usize>,
}

impl Sample {
    pub fn take(text: &[u8], start: usize, dialect: &Dialect) -> Result<Self> {
        Self::up_to(MOST_RECORDS, text, start, dialect)
    }

    fn up_to(records: usize, text: &[u8], start: usize, dialect: &Dialect) -> Result<Self> {
        let mut sample = Self::default();
        let (mut next, mut filled) = (start, 0);
        while next < text.len() && filled < records {
            let at = next;
            if at - start > MOST_BYTES && filled > 3 {
                break;
            }
            let row;
            (row, next) = record_at(text, at, dialect)?;
            // One empty row tells as much as a run of them.
            if is_blank(&row) && sample.rows.last().is_none_or(|last| is_blank(last)) {
                continue;
            }
            filled += usize::from(!is_blank(&row));
            sample.starts.push(at);
            sample.rows.push(row);
        }
        sample.starts.push(next.min(text.len()));
        Ok(sample)
    }
}

/// The record that begins at `at`, and where the next one does.
fn record_at(text: &[u8], at: usize, dialect: &Dialect) -> Result<(Vec<String>, usize)> {
    let reach = &text[..text.len().min(at + LONGEST_RECORD)];
    let mut cursor = Cursor::new(reach, at, dialect);
    // A title may hold a lone quote. In the body, the full scan reports it.
    let row = cursor.record(MOST_COLUMNS + 1).unwrap_or_else(|_| {
        cursor.at = line_end(reach, at);
        vec![String::from_utf8_lossy(&reach[at..cursor.at]).into_owned()]
    });
    if row.len() > MOST_COLUMNS || cursor.is_done() && reach.len() < text.len() {
        let message = "a line is beyond the limit of a million values and 16 MB";
        return Err(Error::new(message).hint("check that the file holds a table"));
    }
    Ok((row, cursor.at))
}

/// How well one separator explains the first records.
struct Trial {
    separator: Separator,
    rows: Vec<Vec<String>>,
    width: usize,
}

impl Trial {
    fn new(separator: Separator, text: &[u8], start: usize, options: &TextOptions) -> Result<Self> {
        let dialect = options.dialect(separator);
        let mut rows = Sample::up_to(TRIAL_RECORDS, text, start, &dialect)?.rows;
        rows.retain(|row| !is_blank(row));
        let width = usual_width(&rows);
        Ok(Self {
            separator,
            rows,
            width,
        })
    }

    fn regular_rows(&self) -> impl Iterator<Item = &Vec<String>> {
        self.rows.iter().filter(|row| row.len() == self.width)
    }

    /// Rows of the usual width, and then the share of their cells that are numbers.
    fn merit(&self) -> (usize, usize) {
        let rows = self.regular_rows().count();
        let cells = self.regular_rows().flatten();
        let numbers = cells.filter(|cell| is_numeral(cell)).count();
        (rows, 1000 * numbers / (rows * self.width).max(1))
    }

    /// Blanks also occur inside labels and after commas, so they need more proof.
    fn is_plausible(&self, options: &TextOptions) -> bool {
        if self.width < 2 {
            return false;
        }
        if self.separator != Separator::Blanks {
            return !self.splits_decimal_commas();
        }
        let is_cut_short = |cell: &String| cell.ends_with([',', ';', '|']);
        if self.regular_rows().flatten().any(is_cut_short) {
            return false;
        }
        let is_heading =
            |row: &Vec<String>| row.len() + 1 >= self.width.max(3) || row.len() == self.width;
        let has_numbers = |row: &Vec<String>| row.iter().any(|cell| is_numeral(cell));
        let mut headings = self.rows.iter().filter(|row| is_heading(row));
        options.usual_separator == Separator::Blanks
            || self.regular_rows().any(has_numbers)
                && (options.header == Some(false) || headings.any(|row| !has_numbers(row)))
    }

    /// One heading above rows such as `1,5` is one column, not row names and a column.
    fn splits_decimal_commas(&self) -> bool {
        let is_number = |row: &Vec<String>| read_number(&row.join(","), Mark::Comma).is_some();
        self.separator == Separator::Byte(b',')
            && self.rows.first().is_some_and(|row| row.len() == 1)
            && self.regular_rows().all(is_number)
    }
}

/// The separator that gives the most rows of one width. The reader's own wins a tie.
pub(super) fn detect_separator(
    text: &[u8],
    start: usize,
    options: &TextOptions,
) -> Result<Separator> {
    let usual = options.usual_separator;
    let opening = &text[start..text.len().min(start + MOST_BYTES)];
    let others = b"\t;,|".map(Separator::Byte).into_iter();
    let others = others.chain([Separator::Blanks]);
    let occurs = |separator: &Separator| match separator {
        Separator::Byte(byte) => memchr::memchr(*byte, opening).is_some(),
        Separator::Blanks => true,
    };
    let candidates = [usual].into_iter();
    let candidates = candidates.chain(others.filter(|&other| other != usual));
    let mut best: Option<(Separator, (usize, usize))> = None;
    let mut is_one_column = false;
    for separator in candidates.filter(occurs) {
        let trial = Trial::new(separator, text, start, options)?;
        is_one_column |= trial.splits_decimal_commas();
        let merit = trial.merit();
        let wins = best.is_none_or(|(leader, lead)| match (leader, separator) {
            // "Drug A\t5" splits evenly by blanks too, and so does "Drug A 1,5" by commas.
            (Separator::Blanks, Separator::Byte(b'\t')) => merit.0 >= lead.0,
            (Separator::Byte(_), Separator::Blanks) => merit.0 > lead.0 && merit.1 > lead.1,
            _ => merit > lead,
        });
        if wins && trial.is_plausible(options) {
            best = Some((separator, merit));
        }
    }
    Ok(match best {
        Some((separator, _)) => separator,
        None if is_one_column => Separator::Byte(b';'),
        None => usual,
    })
}
