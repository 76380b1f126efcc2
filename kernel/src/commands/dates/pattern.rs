//! Formats such as "%d/%m/%Y", read and written by chrono with R's conventions.

use atrisk_core::progress::Progress;
use chrono::format::{Fixed, Item, Numeric, Parsed, StrftimeItems, parse_and_remainder};
use chrono::{DateTime, Datelike, NaiveDate};

use crate::diag::{Error, Notice, Result, count_of};
use crate::files::{Reading, excerpt};
use crate::value::{NA, Text, paced};

const CODES: &str =
    "%d is the day, %m the month, %b its name, %Y the year and %y its last two digits";

pub(super) struct Pattern {
    text: String,
    items: Vec<Item<'static>>,
}

impl Pattern {
    pub fn new(text: &str) -> Result<Self> {
        let items = StrftimeItems::new(text).parse_to_owned().map_err(|_| {
            Error::new(format!("the format {} has an unknown code", excerpt(text))).hint(CODES)
        })?;
        let text = text.to_owned();
        Ok(Self { text, items })
    }

    pub fn for_reading(text: &str) -> Result<Self> {
        let mut pattern = Self::new(text)?;
        for item in &mut pattern.items {
            // R takes a month's name in either length, which only chrono's long form does.
            if *item == Item::Fixed(Fixed::ShortMonthName) {
                *item = Item::Fixed(Fixed::LongMonthName);
            }
        }
        let has = |wanted: &[Numeric]| {
            let is_wanted = |item: &Item| matches!(item, Item::Numeric(n, _) if wanted.contains(n));
            pattern.items.iter().any(is_wanted)
        };
        let has_month = has(&[Numeric::Month, Numeric::Ordinal])
            || pattern.items.contains(&Item::Fixed(Fixed::LongMonthName));
        let (lacking, remedy) = if !has(&[Numeric::Year, Numeric::YearMod100]) {
            ("year", "write it like \"%d/%m/%Y\"")
        } else if !has_month {
            ("month", "capitals matter: %M is minutes")
        } else if !has(&[Numeric::Day, Numeric::Ordinal]) {
            ("day", "add one to the text, as in paste0(x, \"-15\")")
        } else {
            return Ok(pattern);
        };
        let message = format!("the format {} has no {lacking}", excerpt(text));
        Err(Error::new(message).hint(remedy).hint(CODES))
    }

    /// The date, and whatever follows it, which R ignores.
    fn parse<'a>(&self, text: &'a str) -> Option<(NaiveDate, &'a str)> {
        let mut parsed = Parsed::new();
        let rest = parse_and_remainder(&mut parsed, text.trim(), self.items.iter()).ok()?;
        // POSIX, and so R, starts the 1900s at 69; chrono starts them at 70.
        if parsed.year_mod_100() == Some(69) && parsed.year().is_none() {
            parsed.set_year_div_100(19).ok()?;
        }
        Some((parsed.to_naive_date().ok()?, rest))
    }

    pub fn fits(&self, text: &str) -> bool {
        self.parse(text).is_some()
    }

    pub fn read(
        &self,
        cells: &[Option<Text>],
        subject: &str,
        progress: &dyn Progress,
    ) -> Result<Reading<Vec<f64>>> {
        let mut days = vec![NA; cells.len()];
        let (mut misfits, mut first_misfit, mut first_odd) = (0, None, None);
        for (row, cell) in cells.iter().enumerate() {
            progress.check()?;
            let Some(cell) = cell.as_deref().filter(|cell| !cell.trim().is_empty()) else {
                continue;
            };
            let Some((date, rest)) = self.parse(cell) else {
                misfits += 1;
                first_misfit.get_or_insert((row + 1, cell));
                continue;
            };
            if date.year() < 100 || rest.starts_with(|c: char| c.is_ascii_digit()) {
                first_odd.get_or_insert((row + 1, cell, date));
            }
            days[row] = f64::from(date.to_epoch_days());
        }
        let mut notices = Vec::new();
        if let Some((row, cell)) = first_misfit {
            let (count, format) = (count_of(misfits, "value"), excerpt(&self.text));
            let warning = Notice::warning(format!(
                "{count} of {subject} did not fit the format {format} and became NA, \
                 starting with {} in row {row}",
                excerpt(cell)
            ));
            notices.push(warning.hint(CODES));
        }
        if let Some((row, cell, date)) = first_odd {
            let warning =
                Notice::warning(format!("{} in row {row} was read as {date}", excerpt(cell)));
            notices.push(warning.hint("%Y is a year of four digits, and %y one of two"));
        }
        Ok(Reading {
            value: days,
            notices,
        })
    }

    pub fn write(&self, days: &[f64], progress: &dyn Progress) -> Result<Vec<Option<Text>>> {
        let written = |day: f64| {
            let seconds = day.is_finite().then(|| (day * 86_400.0).floor() as i64)?;
            let moment = DateTime::from_timestamp(seconds, 0)?;
            let mut text = String::new();
            moment
                .format_with_items(self.items.iter())
                .write_to(&mut text)
                .ok()?;
            Some(text.into())
        };
        let checked = |&day: &f64| Ok(progress.check().map(|()| written(day))?);
        paced(days).map(checked).collect()
    }
}
