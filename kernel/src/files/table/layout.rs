//! Finds the header among a file's first rows, and the title rows above it.

use rustc_hash::FxHashMap;

use super::numerals::{is_missing_number, is_numeral};
use crate::diag::{Error, Result};

/// The header is looked for among this many rows.
const MOST_TITLE_ROWS: usize = 100;

type Row = Vec<String>;

/// Positions among the first rows of a file.
pub(crate) struct Layout {
    /// Rows above the table that are not empty.
    pub titles: Vec<usize>,
    pub header: Option<usize>,
    /// The first row of data.
    pub body: usize,
    /// The usual number of fields in a row.
    pub width: usize,
}

pub(crate) fn is_blank(row: &[String]) -> bool {
    row.iter().all(String::is_empty)
}

/// The number of fields up to the last that holds something.
pub(super) fn extent(row: &[String]) -> usize {
    let last = row.iter().rposition(|cell| !cell.is_empty());
    last.map_or(0, |position| position + 1)
}

fn filled(row: &[String]) -> usize {
    row.iter().filter(|cell| !cell.is_empty()).count()
}

/// A first column may well be headed `#` or `# of nodes`, so more than this is needed.
fn is_comment(row: &[String]) -> bool {
    row.first().is_some_and(|cell| cell.starts_with('#'))
}

/// The commonest number of fields. Later rows count for more, as titles come first.
pub(crate) fn usual_width(rows: &[Row]) -> usize {
    let mut votes: FxHashMap<usize, usize> = FxHashMap::default();
    let rows = rows.iter().filter(|row| !is_blank(row));
    for (position, row) in rows.enumerate() {
        *votes.entry(row.len()).or_default() += position + 1;
    }
    let winner = votes
        .into_iter()
        .max_by_key(|&(width, votes)| (votes, width));
    winner.map_or(0, |(width, _)| width)
}

/// What the lower half of the rows says about each column.
struct Shape {
    width: usize,
    used: Vec<usize>,
    numeric: Vec<usize>,
}

impl Shape {
    fn of(rows: &[Row]) -> Self {
        let width = usual_width(rows);
        let rows: Vec<&Row> = rows.iter().filter(|row| !is_blank(row)).collect();
        let lower = &rows[rows.len() / 2..];
        let lower = &lower[..lower.len().min(MOST_TITLE_ROWS)];
        let (mut used, mut numeric) = (Vec::new(), Vec::new());
        for column in 0..width {
            let cells = lower.iter().filter_map(|row| row.get(column));
            let cells: Vec<&String> = cells.filter(|cell| !cell.is_empty()).collect();
            if 2 * cells.len() >= lower.len() {
                used.push(column);
                if 2 * cells.iter().filter(|cell| !is_word(cell)).count() > cells.len() {
                    numeric.push(column);
                }
            }
        }
        Self {
            width,
            used,
            numeric,
        }
    }

    /// Words above every column of numbers, and a name for every column but perhaps the first.
    fn fits_header(&self, row: &Row) -> bool {
        let cell = |column: usize| row.get(column).map_or("", String::as_str);
        let may_be_unnamed = |column: usize| column == 0 && self.used.len() > 1;
        let is_named = |&column: &usize| !cell(column).is_empty() || may_be_unnamed(column);
        let is_worded = |&column: &usize| cell(column).is_empty() || is_word(cell(column));
        !self.numeric.is_empty()
            && extent(row) <= self.width
            && self.used.iter().all(is_named)
            && self.numeric.iter().all(is_worded)
    }

    fn fits_data(&self, row: &Row) -> bool {
        let is_number = |&column: &usize| row.get(column).is_some_and(|cell| is_numeral(cell));
        row.len() == self.width
            && 2 * filled(row) > self.used.len()
            && !is_comment(row)
            && !self.numeric.is_empty()
            && self.numeric.iter().all(is_number)
    }

    fn is_sparse(&self, row: &Row) -> bool {
        let is_remark = is_comment(row) && extent(row) < self.used.len();
        let columns = if self.numeric.is_empty() { 2 } else { 3 };
        is_remark || filled(row) == 1 && self.used.len() >= columns
    }
}

fn is_word(cell: &str) -> bool {
    !is_numeral(cell.trim_end_matches('+')) && !is_missing_number(cell)
}

impl Layout {
    /// `header` is `None` for R's rule in `read.table`: a first row one field short is a header.
    pub fn find(rows: &[Row], header: Option<bool>, may_have_titles: bool) -> Result<Self> {
        let present = (0..rows.len()).filter(|&row| !is_blank(&rows[row]));
        let present: Vec<usize> = present.take(MOST_TITLE_ROWS).collect();
        let Some(&top) = present.first() else {
            let hint = (!may_have_titles).then(|| "is `skip` too large?".to_owned());
            return Err(Error::new("there is nothing to read: no row holds a value").hints(hint));
        };
        let shape = Shape::of(rows);
        let first = match header {
            _ if !may_have_titles => None,
            Some(true) => header_row(rows, &present, &shape),
            _ => present.iter().copied().find(|&row| !is_comment(&rows[row])),
        };
        let first = first.unwrap_or(top);
        let is_one_short = rows[first].len() + 1 == shape.width;
        let header = header.unwrap_or(is_one_short).then_some(first);
        Ok(Self {
            titles: present.into_iter().take_while(|&row| row < first).collect(),
            header,
            body: first + usize::from(header.is_some()),
            width: shape.width,
        })
    }
}

fn header_row(rows: &[Row], present: &[usize], shape: &Shape) -> Option<usize> {
    // One row like "Year,2024" may be a title; two together are data.
    let is_data = |row: usize| rows.get(row).is_some_and(|row| shape.fits_data(row));
    let above_data = present.iter().copied();
    let above_data = above_data.take_while(|&row| !(is_data(row) && is_data(row + 1)));
    let mut candidates = above_data.filter(|&row| shape.fits_header(&rows[row]));
    let Some(mut header) = candidates.next() else {
        return present
            .iter()
            .copied()
            .find(|&row| !shape.is_sparse(&rows[row]));
    };
    // A title can have the table's width by chance; then a gap or a `#` sets it apart.
    for next in candidates {
        let between = &rows[header..next];
        let is_set_apart = is_comment(&rows[header]) || between.iter().any(|row| is_blank(row));
        if !is_set_apart || between.iter().any(|row| shape.fits_data(row)) {
            break;
        }
        header = next;
    }
    Some(header)
}
