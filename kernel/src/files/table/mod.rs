//! From the cells of a text file or a sheet to a data frame.

mod column;
mod header;
mod labels;
mod layout;
mod numerals;
mod options;

use atrisk_core::progress::Progress;

pub(super) use self::header::Header;
pub(super) use self::labels::lookalike_labels;
pub(super) use self::layout::{Layout, is_blank, usual_width};
pub use self::numerals::Mark;
pub(super) use self::numerals::{
    Decimals, Survey, is_missing_number, is_numeral, read_number, read_plain_number,
};
pub use self::options::{CellRules, Family, Naming, RowLabels, TableOptions, Wanted};

use self::column::Typist;
use super::{Reading, excerpt};
use crate::diag::{Error, Notice, Result, count_of, listing};
use crate::value::{Frame, RowNames, Text, names};

/// A column as a reader gathered it.
pub(super) enum Cells {
    Numbers(Vec<f64>, Tally),
    /// Days since 1970, from a spreadsheet's date cells.
    Dates(Vec<f64>),
    Texts(Vec<Option<Text>>),
}

/// What was met while gathering a column of numbers.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Tally {
    pub has_fraction: bool,
    pub has_missing_marks: bool,
    pub has_lost_digits: bool,
    /// The column must be gathered again, as text.
    pub has_other_text: bool,
}

impl Tally {
    pub fn absorb(&mut self, other: Self) {
        self.has_fraction |= other.has_fraction;
        self.has_missing_marks |= other.has_missing_marks;
        self.has_lost_digits |= other.has_lost_digits;
        self.has_other_text |= other.has_other_text;
    }
}

impl Cells {
    fn len(&self) -> usize {
        match self {
            Self::Numbers(values, _) | Self::Dates(values) => values.len(),
            Self::Texts(texts) => texts.len(),
        }
    }

    fn is_all_missing(&self) -> bool {
        match self {
            Self::Numbers(values, _) | Self::Dates(values) => values.iter().all(|x| x.is_nan()),
            Self::Texts(texts) => texts.iter().all(Option::is_none),
        }
    }
}

/// What a reader chose, left out or doubted.
#[derive(Default)]
pub(super) struct Findings {
    pub detected: Vec<String>,
    omitted: Vec<String>,
    notices: Vec<Notice>,
}

impl Findings {
    pub fn left_out(&mut self, count: usize, noun: &str) {
        if count > 0 {
            self.omitted.push(count_of(count, noun));
        }
    }

    fn detect(&mut self, what: &str) {
        if !self.detected.iter().any(|known| known == what) {
            self.detected.push(what.to_owned());
        }
    }

    pub fn warn(&mut self, notice: Notice) {
        self.notices.push(notice);
    }

    /// One note for all that was detected, and then the doubts.
    fn into_notices(mut self) -> Vec<Notice> {
        const MOST_NOTICES: usize = 10;
        let clauses = [("detected", self.detected), ("left out", self.omitted)];
        let clauses = clauses.into_iter().filter(|(_, items)| !items.is_empty());
        let clauses: Vec<String> = clauses
            .map(|(verb, items)| format!("{verb} {}", listing(items)))
            .collect();
        if self.notices.len() > MOST_NOTICES {
            let more = count_of(self.notices.len() - MOST_NOTICES, "more message");
            self.notices.truncate(MOST_NOTICES);
            let message = format!("{more} not shown; str() gives each column's type");
            self.notices.push(Notice::warning(message));
        }
        let summary = (!clauses.is_empty()).then(|| Notice::note(clauses.join("; ")));
        summary.into_iter().chain(self.notices).collect()
    }
}

/// Types the columns (`None` where skipped) and joins them into a data frame.
pub(super) fn assemble(
    header: Header,
    mut columns: Vec<Option<Cells>>,
    mut decimals: Decimals,
    options: &TableOptions,
    mut findings: Findings,
    progress: &dyn Progress,
) -> Result<Reading<Frame>> {
    let rows = columns.iter().flatten().next().map_or(0, Cells::len);
    let labels = header.row_labels.and_then(|column| columns[column].take());
    let mut surveys = Vec::new();
    for (column, wanted) in columns.iter().zip(&header.wanted) {
        let survey = match column {
            Some(Cells::Texts(texts)) if wanted.may_be_numbers() => {
                let cells = texts.iter().map(Option::as_deref);
                Survey::of(until_cancelled(cells, progress))
            }
            _ => Survey::default(),
        };
        progress.check()?;
        decimals.learn(&survey);
        surveys.push(survey);
    }
    let mut frame = Frame::blank(rows);
    let mut empty_columns = 0;
    for (position, (cells, survey)) in columns.into_iter().zip(&surveys).enumerate() {
        let Some(cells) = cells else { continue };
        if !header.is_named[position] && cells.is_all_missing() {
            empty_columns += 1;
            continue;
        }
        let name = &header.names[position];
        let mut typist = Typist {
            name,
            wanted: header.wanted[position],
            has_header_row: header.has_header_row,
            options,
            decimals: &decimals,
            findings: &mut findings,
            progress,
        };
        let column = typist.typed(cells, survey);
        progress.check()?;
        frame.push(name.clone(), column?.into())?;
    }
    findings.left_out(empty_columns, "empty column");
    let labels = match (labels, &options.row_labels) {
        (Some(Cells::Texts(labels)), _) => Some(labels),
        (_, RowLabels::Given(labels)) => Some(labels.iter().cloned().map(Some).collect()),
        _ => None,
    };
    if let Some(labels) = labels {
        frame = frame.with_row_names(row_names(labels, rows, progress)?);
    }
    if options.family != Family::Base {
        frame = frame.with_classes(Frame::TIBBLE);
    }
    Ok(Reading {
        value: frame,
        notices: findings.into_notices(),
    })
}

/// Stops early after an interrupt, which the caller must then look for.
fn until_cancelled<T>(
    items: impl Iterator<Item = T>,
    progress: &dyn Progress,
) -> impl Iterator<Item = T> {
    let goes_on = |(position, _): &(usize, T)| position % 4096 != 0 || progress.check().is_ok();
    items.enumerate().take_while(goes_on).map(|(_, item)| item)
}

fn row_names(labels: Vec<Option<Text>>, rows: usize, progress: &dyn Progress) -> Result<RowNames> {
    let hint = "`row.names = NULL` numbers the rows instead";
    if labels.len() != rows {
        let (labels, rows) = (count_of(labels.len(), "row name"), count_of(rows, "row"));
        return Err(Error::new(format!("{labels} given for {rows}")).hint(hint));
    }
    let mut seen = rustc_hash::FxHashSet::default();
    for (row, label) in (1..).zip(&labels) {
        progress.check()?;
        let problem = match label {
            None => "is missing".to_owned(),
            Some(label) if !seen.insert(label) => format!("repeats {}", excerpt(label)),
            Some(_) => continue,
        };
        let message = format!("row names must all differ, but that of row {row} {problem}");
        return Err(Error::new(message).hint(hint));
    }
    let is_own_number = |(row, label): (usize, &Text)| label.parse() == Ok(row);
    Ok(
        match (1..).zip(labels.iter().flatten()).all(is_own_number) {
            true => RowNames::Automatic,
            false => RowNames::Labels(names(labels.into_iter().flatten())),
        },
    )
}
