//! Dates written as text, when no format is given. A day-first or month-first order is
//! taken only if some value rules the other out.

use chrono::NaiveDate;

use super::{Reading, excerpt};
use crate::diag::{Error, Notice, Result};
use crate::syntax::quote_name;
use crate::value::{NA, Text, claim_room, paced};

/// Excel counts days from 1899-12-30.
pub const EXCEL_DAYS_TO_1970: f64 = 25_569.0;
/// Stata and SAS count days from 1960-01-01.
pub const STATA_DAYS_TO_1970: f64 = 3_653.0;

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];

/// A month's number from its English name, or from three or more letters of it.
pub fn month_number(word: &str) -> Option<u32> {
    let word = word.to_lowercase();
    let position = MONTHS.iter().position(|month| month.starts_with(&word))?;
    (word.len() >= 3).then_some(position as u32 + 1)
}

/// Days since 1970-01-01, if there is such a date.
pub fn day_number(year: i32, month: u32, day: u32) -> Option<f64> {
    let date = NaiveDate::from_ymd_opt(year, month, day)?;
    Some(f64::from(date.to_epoch_days()))
}

/// What one cell could mean.
#[derive(Clone, Copy)]
enum Meaning {
    /// Year first, or with the month in words.
    Certain(f64),
    /// At least one is a date.
    Either {
        day_first: Option<f64>,
        month_first: Option<f64>,
    },
    /// The century is not written, so even the year's place is unknown.
    ShortYear,
    NotADate,
}

/// The first three runs of digits or of letters, if at most a time of day follows them.
fn parts(cell: &str) -> Option<[&str; 3]> {
    let mut rest = cell.trim();
    let mut parts = [""; 3];
    for (position, part) in parts.iter_mut().enumerate() {
        if position > 0 {
            rest = rest.trim_start_matches(['-', '/', '.', ',', ' ']);
        }
        let is_number = rest.starts_with(|c: char| c.is_ascii_digit());
        let end = rest.find(|c: char| match is_number {
            true => !c.is_ascii_digit(),
            false => !c.is_ascii_alphabetic(),
        });
        (*part, rest) = rest.split_at(end.unwrap_or(rest.len()));
    }
    (rest.is_empty() || rest.starts_with([' ', 'T']) && rest.contains(':')).then_some(parts)
}

fn meaning(cell: &str) -> Meaning {
    let Some(parts) = parts(cell) else {
        return Meaning::NotADate;
    };
    let date = |year: &str, month: &str, day: &str| {
        let month = month.parse().ok().or_else(|| month_number(month))?;
        day_number(year.parse().ok()?, month, day.parse().ok()?)
    };
    let certain = |day: Option<f64>| day.map_or(Meaning::NotADate, Meaning::Certain);
    let is_year = |part: &str| part.len() == 4 && part.parse::<u32>().is_ok();
    let [first, second, third] = parts;
    if is_year(first) {
        return certain(date(first, second, third));
    }
    let (day_first, month_first) = (date(third, second, first), date(third, first, second));
    match day_first.or(month_first) {
        None => Meaning::NotADate,
        Some(_) if third.len() == 2 => Meaning::ShortYear,
        Some(_) if !is_year(third) => Meaning::NotADate,
        day if month_number(first).or(month_number(second)).is_some() => certain(day),
        Some(_) => Meaning::Either {
            day_first,
            month_first,
        },
    }
}

/// The two formats that a cell such as "03/04/2020" could have, day first and month first.
fn formats_of(cell: &str) -> [String; 2] {
    let [first, second, third] = parts(cell).unwrap_or_default();
    let mark = cell.chars().find(|c| "-/. ".contains(*c)).map(String::from);
    let mark = mark.unwrap_or_default();
    let year = if third.len() == 2 { "%y" } else { "%Y" };
    let is_worded = month_number(first).or(month_number(second)).is_some();
    let month = if is_worded { "%b" } else { "%m" };
    [
        ["%d", month, year].join(&mark),
        [month, "%d", year].join(&mark),
    ]
}

/// A cell with its row, counted from 1.
type Sighting<'a> = Option<(usize, &'a str)>;

#[derive(Default)]
struct Evidence<'a> {
    only_day_first: Sighting<'a>,
    only_month_first: Sighting<'a>,
    ambiguous: Sighting<'a>,
    short_year: Sighting<'a>,
    not_a_date: Sighting<'a>,
    has_dates: bool,
}

impl<'a> Evidence<'a> {
    fn add(&mut self, row: usize, cell: &'a str) -> Meaning {
        let meaning = meaning(cell);
        self.has_dates |= !matches!(meaning, Meaning::NotADate);
        let sighting = match meaning {
            Meaning::Certain(_) => return meaning,
            Meaning::Either {
                day_first,
                month_first,
            } => match (day_first, month_first) {
                (_, None) => &mut self.only_day_first,
                (None, _) => &mut self.only_month_first,
                _ if day_first == month_first => return meaning,
                _ => &mut self.ambiguous,
            },
            Meaning::ShortYear => &mut self.short_year,
            Meaning::NotADate => &mut self.not_a_date,
        };
        sighting.get_or_insert((row, cell));
        meaning
    }
}

fn order_hints(cell: &str, call: &str) -> [String; 2] {
    let [day_first, month_first] = formats_of(cell);
    [
        format!("day first: as.Date({call}, format = \"{day_first}\")"),
        format!("month first: as.Date({call}, format = \"{month_first}\")"),
    ]
}

/// Days since 1970-01-01. `subject` names the values in messages, as in "`entry`".
pub fn recognise(cells: &[Option<Text>], subject: &str) -> Result<Reading<Vec<f64>>> {
    let mut evidence = Evidence::default();
    claim_room(cells.len(), size_of::<Meaning>() + size_of::<f64>());
    let mut meanings = Vec::with_capacity(cells.len());
    for (row, cell) in (1..).zip(paced(cells)) {
        let cell = cell
            .as_deref()
            .map(str::trim)
            .filter(|cell| !cell.is_empty());
        meanings.push(cell.map_or(Meaning::NotADate, |cell| evidence.add(row, cell)));
    }
    let place = |(row, cell): (usize, &str)| match cells.len() {
        1 => excerpt(cell),
        _ => format!("{} in row {row}", excerpt(cell)),
    };
    let mut notices = Vec::new();
    if let Some(sighting) = evidence.short_year {
        let message = format!(
            "{subject} has a two-digit year, {}, so the order of day, month and year is unclear",
            place(sighting)
        );
        return Err(Error::new(message)
            .hints(order_hints(sighting.1, "x"))
            .hint("%y reads 69 to 99 as 1969 to 1999, and 00 to 68 as 2000 to 2068"));
    }
    if let Some(sighting) = evidence.not_a_date {
        let message = format!("{subject} has {}, which is not a date", place(sighting));
        if !evidence.has_dates {
            return Err(Error::new(message).hint(
                "give the format, as in as.Date(x, format = \"%d/%m/%Y\") or format = \"%Y%m%d\"",
            ));
        }
        notices.push(Notice::warning(format!("{message}; such values became NA")));
    }
    let is_day_first = match (evidence.only_day_first, evidence.only_month_first) {
        (Some(day), Some(month)) => {
            let (day, month) = (place(day), place(month));
            let message = format!("{subject} mixes day-first ({day}) and month-first ({month})");
            return Err(Error::new(message).hint("mend the dates so that all have one order"));
        }
        (None, None) => match evidence.ambiguous {
            Some(sighting) => {
                let cell = place(sighting);
                let message = format!("{subject} could be day-first or month-first: {cell}");
                return Err(Error::new(message).hints(order_hints(sighting.1, "x")));
            }
            None => true,
        },
        (Some(proof), None) | (None, Some(proof)) => {
            let is_day_first = evidence.only_day_first.is_some();
            let order = if is_day_first { "day" } else { "month" };
            let message = format!(
                "read {subject} as {order}-first, because of {}",
                place(proof)
            );
            notices.push(Notice::note(message));
            is_day_first
        }
    };
    let day = |meaning: Meaning| match meaning {
        Meaning::Certain(day) => Some(day),
        Meaning::Either { day_first, .. } if is_day_first => day_first,
        Meaning::Either { month_first, .. } => month_first,
        _ => None,
    };
    let value = paced(meanings).map(|m| day(m).unwrap_or(NA)).collect();
    Ok(Reading { value, notices })
}

/// Whether the first value that is present reads as a date.
pub fn look_like_dates(cells: &[Option<Text>]) -> bool {
    let first = cells.iter().flatten().next();
    first.is_some_and(|cell| !matches!(meaning(cell), Meaning::NotADate))
}

/// A note for a column of dates whose order no value settles.
pub(super) fn order_in_doubt(cells: &[Option<Text>], name: &str) -> Option<Notice> {
    /// Ambiguity is all but impossible in more dates than this, and `as.Date` checks them all.
    const MOST_ROWS: usize = 10_000;
    let mut evidence = Evidence::default();
    for (row, cell) in (1..=MOST_ROWS).zip(cells) {
        if let Some(cell) = cell {
            evidence.add(row, cell);
        }
        let proof = evidence.only_day_first.or(evidence.only_month_first);
        if proof.or(evidence.not_a_date).is_some() {
            return None;
        }
    }
    let (row, cell) = evidence.ambiguous?;
    let note = Notice::note(format!(
        "the dates in `{name}` could be day-first or month-first ({} in row {row}); \
         they are text until you say which",
        excerpt(cell)
    ));
    let hints = order_hints(cell, &format!("d${}", quote_name(name))).to_vec();
    Some(Notice { hints, ..note })
}
