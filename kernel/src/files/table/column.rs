//! Gives a column its type, and says so when the cells leave room for doubt.

use atrisk_core::progress::Progress;

use super::labels::{lookalike_labels, numbers_with_units};
use super::numerals::{Decimals, Mark, Survey, is_missing_number, read_number};
use super::{Cells, Family, Findings, TableOptions, Tally, Wanted, until_cancelled};
use crate::diag::{Error, Notice, Result, count_of};
use crate::files::delimited::Separator;
use crate::files::{dates, excerpt};
use crate::syntax::quote_name;
use crate::value::{NA, Text, Vector, date_from_text, names};

type Texts = Vec<Option<Text>>;

pub(super) struct Typist<'a> {
    pub name: &'a str,
    pub wanted: Wanted,
    pub has_header_row: bool,
    pub options: &'a TableOptions,
    pub decimals: &'a Decimals,
    pub findings: &'a mut Findings,
    pub progress: &'a dyn Progress,
}

/// Why a column that is mostly numbers cannot be read as numbers.
struct Doubt {
    cause: String,
    hints: Vec<String>,
}

fn truth(cell: &str) -> Option<bool> {
    match cell.trim() {
        "TRUE" | "True" | "true" | "T" => Some(true),
        "FALSE" | "False" | "false" | "F" => Some(false),
        _ => None,
    }
}

/// The cells that are not missing, with their rows counted from 1.
fn present(texts: &[Option<Text>]) -> impl Iterator<Item = (usize, &str)> {
    let numbered = (1..).zip(texts);
    numbered.filter_map(|(row, cell)| Some((row, cell.as_deref()?.trim())))
}

impl Typist<'_> {
    pub fn typed(&mut self, cells: Cells, survey: &Survey) -> Result<Vector> {
        match (cells, self.wanted) {
            (cells, Wanted::Guess) if cells.is_all_missing() => {
                Ok(vec![None::<bool>; cells.len()].into())
            }
            (Cells::Numbers(values, tally), _) => {
                self.numbers(values, tally, self.decimals.likely_mark())
            }
            (Cells::Dates(days), _) => Ok(Vector::dates(days)),
            (Cells::Texts(texts), Wanted::Text | Wanted::Skip) => Ok(self.labels(texts)),
            // readr's levels are in order of appearance, which decides a model's reference group.
            (Cells::Texts(texts), Wanted::Factor) if self.options.family == Family::Readr => {
                let seen: indexmap::IndexSet<Text> = texts.iter().flatten().cloned().collect();
                Ok(self.labels(texts).with_levels(names(seen)))
            }
            (Cells::Texts(texts), Wanted::Factor) => Ok(self.labels(texts).to_factor()),
            (Cells::Texts(texts), Wanted::Logical) => self.logicals(&texts),
            (Cells::Texts(texts), Wanted::Date) => {
                let reading = dates::recognise(&texts, &format!("`{}`", self.name))?;
                self.findings.notices.extend(reading.notices);
                Ok(Vector::dates(reading.value))
            }
            (Cells::Texts(texts), Wanted::Guess) => self.guessed(texts, survey),
            (Cells::Texts(texts), Wanted::Integer | Wanted::Double) => {
                let parsed = self
                    .mark(&texts, survey)
                    .and_then(|mark| self.parsed(&texts, mark));
                let (values, tally, mark) = parsed.map_err(|doubt| {
                    let message = format!("`{}` cannot be numbers: {}", self.name, doubt.cause);
                    Error::new(message).hints(doubt.hints)
                })?;
                self.numbers(values, tally, mark)
            }
        }
    }

    fn guessed(&mut self, mut texts: Texts, survey: &Survey) -> Result<Vector> {
        let name = self.name;
        if present(&texts).all(|(_, cell)| truth(cell).is_some()) {
            if present(&texts).all(|(_, cell)| cell == "F") {
                let message = format!("`{name}` holds only \"F\", which was read as FALSE");
                self.findings
                    .warn(Notice::note(message).hint(self.text_hint()));
            }
            return self.logicals(&texts);
        }
        if self
            .options
            .family
            .keeps_as_text(present(&texts).map(|(_, cell)| cell))
        {
            return Ok(self.labels(texts));
        }
        if survey.is_mostly_numbers() {
            let outcome = match self.mark(&texts, survey) {
                Ok(mark) if survey.censored > 0 => self.respell_times(&mut texts, mark),
                Ok(mark) => match self.parsed(&texts, mark) {
                    Ok((values, tally, mark)) => return self.numbers(values, tally, mark),
                    Err(doubt) => Err(doubt),
                },
                Err(doubt) => Err(doubt),
            };
            if let Err(Doubt { cause, hints }) = outcome {
                let warning = Notice::warning(format!("`{name}` was kept as text: {cause}"));
                self.findings.warn(Notice { hints, ..warning });
            }
        } else if self.options.family == Family::Readr
            && present(&texts).all(|(_, cell)| date_from_text(cell).is_some())
        {
            let day = |cell: &Option<Text>| cell.as_deref().and_then(date_from_text).unwrap_or(NA);
            return Ok(Vector::dates(texts.iter().map(day).collect()));
        } else if let Some(notice) =
            dates::order_in_doubt(&texts, name).or_else(|| numbers_with_units(name, &texts))
        {
            self.findings.warn(notice);
        }
        let labels = self.labels(texts);
        Ok(match self.options.text_as_factors {
            true => labels.to_factor(),
            false => labels,
        })
    }

    fn labels(&mut self, texts: Texts) -> Vector {
        self.findings
            .notices
            .extend(lookalike_labels(self.name, &texts));
        texts.into()
    }

    fn logicals(&self, texts: &Texts) -> Result<Vector> {
        let truth = |cell: &str| match cell.trim() {
            "1" => Some(true),
            "0" => Some(false),
            word => truth(word),
        };
        if let Some((row, cell)) = present(texts).find(|(_, cell)| truth(cell).is_none()) {
            let (name, cell) = (self.name, excerpt(cell));
            let message = format!("`{name}` cannot be TRUE and FALSE: row {row} is {cell}");
            return Err(Error::new(message));
        }
        Ok(texts.iter().map(|cell| truth(cell.as_deref()?)).collect())
    }

    fn numbers(&mut self, values: Vec<f64>, tally: Tally, mark: Mark) -> Result<Vector> {
        let name = self.name;
        if tally.has_missing_marks {
            self.findings.detect("`.` or `N/A` for missing numbers");
        }
        if tally.has_fraction && self.decimals.given.is_none() && mark != self.decimals.usual {
            self.findings.detect(match mark {
                Mark::Point => "decimal points",
                Mark::Comma => "decimal commas",
            });
        }
        if tally.has_lost_digits && self.wanted == Wanted::Guess {
            let message = format!("`{name}` has numbers too long to keep all their digits");
            self.findings
                .warn(Notice::warning(message).hint(self.text_hint()));
        }
        let is_integer = |x: &f64| x.is_nan() || f64::from(*x as i32) == *x && *x > -2147483648.0;
        let as_integers = match self.wanted {
            Wanted::Integer => {
                if let Some(row) = values.iter().position(|x| !is_integer(x)) {
                    let (row, value) = (row + 1, values[row]);
                    let message = format!("`{name}` cannot be integers: row {row} is {value}");
                    return Err(Error::new(message).hint("ask for \"numeric\" instead"));
                }
                true
            }
            Wanted::Guess if self.options.family == Family::Base => {
                !tally.has_fraction && values.iter().all(is_integer)
            }
            _ => false,
        };
        let integer = |&x: &f64| (!x.is_nan()).then_some(x as i32);
        Ok(match as_integers {
            true => values.iter().map(integer).collect(),
            false => crate::value::Data::Double(values).into(),
        })
    }

    /// The column's decimal mark, from its own cells or else from the rest of the file.
    fn mark(&mut self, texts: &Texts, survey: &Survey) -> Result<Mark, Doubt> {
        let decimals = self.decimals;
        if let Some(given) = decimals.given {
            return Ok(given);
        }
        let by_commas = decimals.separator == Separator::Byte(b',');
        let cell_at = |row: usize| texts[row].as_deref().unwrap_or_default().trim();
        match (survey.own_mark(), survey.comma_only.first) {
            // Among decimal points, a quoted "1,2" is as likely to be a list of codes.
            (Some(Mark::Comma), Some(row)) if decimals.is_mixed() && by_commas => {
                let (row, cell) = (row + 1, excerpt(cell_at(row)));
                return Err(Doubt {
                    cause: format!("row {row} is {cell}, but other columns use a decimal point"),
                    hints: vec![self.replacement_hint(".", "a decimal mark")],
                });
            }
            (Some(own), _) => return Ok(own),
            (None, _) => {}
        }
        let Some(row) = survey.either.first else {
            return Ok(decimals.likely_mark());
        };
        let (row, cell) = (row + 1, cell_at(row));
        let (thousands, fraction) = (cell.replace(['.', ','], ""), cell.replace(',', "."));
        let cause = format!("row {row} is \"{cell}\", which could be {thousands} or {fraction}");
        let has_comma = cell.contains(',');
        match decimals.settled_mark() {
            Some(Mark::Comma) if by_commas && !has_comma => {}
            Some(settled) => return Ok(settled),
            None if decimals.usual == Mark::Comma => return Ok(Mark::Comma),
            None if has_comma => {
                let hints = match self.options.family {
                    Family::Base => vec![
                        "if the comma marks thousands, give `dec = \".\"`".to_owned(),
                        "if it is a decimal comma, give `dec = \",\"`".to_owned(),
                    ],
                    _ => vec![
                        self.replacement_hint("", "a thousands mark"),
                        self.replacement_hint(".", "a decimal mark"),
                    ],
                };
                return Err(Doubt { cause, hints });
            }
            None if decimals.separator == Separator::Byte(b';') => {}
            None => return Ok(Mark::Point),
        }
        let message = format!("`{}` was read with decimal points, but {cause}", self.name);
        let hint = "`dec = \".\"` in read.csv confirms it; `dec = \",\"` reads points as thousands";
        self.findings.warn(Notice::warning(message).hint(hint));
        Ok(Mark::Point)
    }

    fn parsed(&mut self, texts: &Texts, mark: Mark) -> Result<(Vec<f64>, Tally, Mark), Doubt> {
        let mut tally = Tally::default();
        let mut is_grouped = false;
        let mut values = vec![NA; texts.len()];
        for (row, cell) in until_cancelled(present(texts), self.progress) {
            if let Some(number) = read_number(cell, mark) {
                values[row - 1] = number.value;
                tally.has_fraction |= !number.is_whole;
                tally.has_lost_digits |= number.has_lost_digits();
                is_grouped |= number.is_grouped;
            } else if is_missing_number(cell) {
                tally.has_missing_marks = true;
            } else {
                return Err(self.strays(texts, |cell| read_number(cell, mark).is_some()));
            }
        }
        if is_grouped {
            self.findings.detect("thousands marks");
        }
        Ok((values, tally, mark))
    }

    /// Times such as `12,5+` stay text, but in the spelling that `Surv` reads.
    fn respell_times(&mut self, texts: &mut Texts, mark: Mark) -> Result<(), Doubt> {
        let time = |cell: &str| read_number(cell.strip_suffix('+').unwrap_or(cell).trim(), mark);
        if present(texts).any(|(_, cell)| time(cell).is_none() && !is_missing_number(cell)) {
            return Err(self.strays(texts, |cell| time(cell).is_some()));
        }
        for slot in until_cancelled(texts.iter_mut(), self.progress) {
            let Some(cell) = slot.as_deref().map(str::trim) else {
                continue;
            };
            let plus = if cell.ends_with('+') { "+" } else { "" };
            match time(cell) {
                Some(number) if number.is_grouped || cell.contains(',') => {
                    *slot = Some(format!("{}{plus}", number.value).into());
                }
                Some(_) => {}
                None => *slot = None,
            }
        }
        let name = quote_name(self.name);
        let message = format!(
            "`{}` has values that end in +, so it was kept as text",
            self.name
        );
        let hint = format!("if they are censored times, Surv({name}) reads them");
        self.findings.warn(Notice::note(message).hint(hint));
        Ok(())
    }

    fn strays(&self, texts: &Texts, is_number: impl Fn(&str) -> bool) -> Doubt {
        const MOST_CODES: usize = 4;
        let cells = until_cancelled(present(texts), self.progress);
        let strays = cells.filter(|(_, cell)| !is_number(cell) && !is_missing_number(cell));
        let strays: Vec<(usize, &str)> = strays.collect();
        let (row, cell) = strays.first().copied().unwrap_or_default();
        let mut cause = format!("row {row} is {}, which is not a number", excerpt(cell));
        if strays.len() > 1 {
            cause += &format!(
                " (nor is the value in {})",
                count_of(strays.len() - 1, "other row")
            );
        }
        let family = self.options.family;
        if !self.has_header_row && row == 1 {
            let argument = family.header_argument();
            let hints = vec![format!(
                "if row 1 holds the names, give `{argument} = TRUE`"
            )];
            return Doubt { cause, hints };
        }
        let mut codes = indexmap::IndexSet::new();
        codes.extend(self.options.rules.missing.iter().map(|code| excerpt(code)));
        let known = codes.len();
        for (_, cell) in strays {
            if codes.len() < known + MOST_CODES {
                codes.insert(excerpt(cell));
            }
        }
        let (argument, codes) = (family.missing_argument(), Vec::from_iter(codes).join(", "));
        let missing =
            format!("mend the file, or if it means missing give `{argument} = c({codes})`");
        let hints = vec![missing, self.text_hint()];
        Doubt { cause, hints }
    }

    fn text_hint(&self) -> String {
        let name = quote_name(self.name);
        let argument = match self.options.family {
            Family::Base => format!("colClasses = c({name} = \"character\")"),
            _ => format!("col_types = c({name} = \"text\")"),
        };
        format!("if the column is meant to be text, say so with {argument}")
    }

    fn replacement_hint(&self, replacement: &str, meaning: &str) -> String {
        let name = quote_name(self.name);
        format!("if the comma is {meaning}: as.numeric(gsub(\",\", \"{replacement}\", d${name}))")
    }
}
