//! Numbers as people write them, and the evidence for which mark is the decimal one.

use crate::files::delimited::Separator;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mark {
    Point,
    Comma,
}

impl Mark {
    pub fn byte(self) -> u8 {
        match self {
            Self::Point => b'.',
            Self::Comma => b',',
        }
    }

    pub(super) fn other(self) -> Self {
        match self {
            Self::Point => Self::Comma,
            Self::Comma => Self::Point,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Number {
    pub value: f64,
    /// Written with neither a fraction nor an exponent.
    pub is_whole: bool,
    pub is_grouped: bool,
}

impl Number {
    /// Beyond 2⁵³, neighbouring whole numbers become one double.
    pub fn has_lost_digits(self) -> bool {
        self.is_whole && self.value.abs() >= 2f64.powi(53)
    }
}

/// Marks that stand for a missing value among numbers, though not among words.
pub(crate) fn is_missing_number(cell: &str) -> bool {
    let marks = [".", "NA", "N/A", "#N/A"];
    marks.iter().any(|mark| cell.eq_ignore_ascii_case(mark))
}

/// A number with no thousands marks.
pub(crate) fn read_plain_number(cell: &str, mark: Mark) -> Option<Number> {
    let value = match mark {
        Mark::Comma if cell.contains('.') => return None,
        Mark::Comma if cell.contains(',') => fast_float2::parse(cell.replace(',', ".")),
        _ => fast_float2::parse(cell),
    };
    let value = value.ok()?;
    let digits = cell.trim_start_matches(['-', '+']);
    Some(Number {
        value,
        is_whole: digits.bytes().all(|byte| byte.is_ascii_digit()),
        is_grouped: false,
    })
}

/// A number that may have thousands marks and a typeset minus sign.
pub(crate) fn read_number(cell: &str, mark: Mark) -> Option<Number> {
    if let Some(number) = read_plain_number(cell, mark) {
        return Some(number);
    }
    let (sign, unsigned) = match cell.strip_prefix(['-', '−']) {
        Some(unsigned) => ("-", unsigned),
        None => ("", cell),
    };
    if !unsigned.starts_with(|c: char| c.is_ascii_digit()) {
        return None;
    }
    let point = unsigned.find(char::from(mark.byte()));
    let (whole, fraction) = unsigned.split_at(point.unwrap_or(unsigned.len()));
    let Some(spacer) = whole.chars().find(|c| !c.is_ascii_digit()) else {
        return read_plain_number(&format!("{sign}{unsigned}"), mark);
    };
    let is_spacer = spacer == char::from(mark.other().byte())
        || [' ', '\u{a0}', '\u{2009}', '\u{202f}', '\'', '’'].contains(&spacer);
    let is_triple = |group: &str| group.len() == 3 && group.bytes().all(|b| b.is_ascii_digit());
    let (first, rest) = whole.split_once(spacer)?;
    if !is_spacer || first.len() > 3 || first.starts_with('0') || !rest.split(spacer).all(is_triple)
    {
        return None;
    }
    let joined = format!("{sign}{}{fraction}", whole.replace(spacer, ""));
    Some(Number {
        is_grouped: true,
        ..read_plain_number(&joined, mark)?
    })
}

/// Whether the cell is a number under either convention.
pub(crate) fn is_numeral(cell: &str) -> bool {
    read_number(cell, Mark::Point).is_some() || read_number(cell, Mark::Comma).is_some()
}

/// How many cells of a kind a column has, and the row of the first.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Sightings {
    pub count: usize,
    pub first: Option<usize>,
}

impl Sightings {
    fn add(&mut self, row: usize) {
        self.count += 1;
        self.first.get_or_insert(row);
    }
}

/// The kinds of cell in a column. A time such as `12+` counts as its number.
#[derive(Debug, Default)]
pub(crate) struct Survey {
    pub(super) numbers: usize,
    pub(super) words: usize,
    pub(super) censored: usize,
    /// Such as 1.5 and 1,234,567.
    pub(super) point_only: Sightings,
    /// Such as 1,5 and 1.234.567.
    pub(super) comma_only: Sightings,
    /// Such as 1,234 and 1.234, whose value depends on the convention.
    pub(super) either: Sightings,
}

impl Survey {
    pub fn of<'a>(cells: impl Iterator<Item = Option<&'a str>>) -> Self {
        /// After this many words and no number, the rest need not be looked at.
        const PLAINLY_TEXT: usize = 1000;
        let mut survey = Self::default();
        for (row, cell) in cells.enumerate() {
            let Some(cell) = cell.map(str::trim).filter(|cell| !is_missing_number(cell)) else {
                continue;
            };
            let time = cell.strip_suffix('+').map(str::trim_end);
            let read = |mark| read_number(time.unwrap_or(cell), mark).map(|number| number.value);
            match (read(Mark::Point), read(Mark::Comma)) {
                (None, None) => {
                    survey.words += 1;
                    if survey.words > PLAINLY_TEXT && survey.numbers == 0 {
                        break;
                    }
                    continue;
                }
                (Some(_), None) => survey.point_only.add(row),
                (None, Some(_)) => survey.comma_only.add(row),
                (Some(a), Some(b)) if a != b && !a.is_nan() => survey.either.add(row),
                _ => {}
            }
            survey.numbers += 1;
            survey.censored += usize::from(time.is_some());
        }
        survey
    }

    pub(super) fn is_mostly_numbers(&self) -> bool {
        self.numbers > 0 && self.numbers >= self.words
    }

    /// The mark that most of the column's unambiguous cells use.
    pub(super) fn own_mark(&self) -> Option<Mark> {
        match (self.point_only.count, self.comma_only.count) {
            (0, 0) => None,
            (points, commas) if points >= commas => Some(Mark::Point),
            _ => Some(Mark::Comma),
        }
    }
}

/// What is known of a whole file's decimal mark.
#[derive(Debug)]
pub(crate) struct Decimals {
    pub(super) given: Option<Mark>,
    pub(super) usual: Mark,
    pub(super) separator: Separator,
    has_points: bool,
    has_commas: bool,
}

impl Decimals {
    pub fn new(given: Option<Mark>, usual: Mark, separator: Separator) -> Self {
        Self {
            given,
            usual,
            separator,
            has_points: false,
            has_commas: false,
        }
    }

    pub fn learn(&mut self, column: &Survey) {
        if let Some(mark) = column.own_mark().filter(|_| column.is_mostly_numbers()) {
            self.learn_mark(mark);
        }
    }

    pub fn learn_mark(&mut self, mark: Mark) {
        self.has_points |= mark == Mark::Point;
        self.has_commas |= mark == Mark::Comma;
    }

    /// The mark that was given, or the only one seen.
    pub(super) fn settled_mark(&self) -> Option<Mark> {
        self.given.or(match (self.has_points, self.has_commas) {
            (true, false) => Some(Mark::Point),
            (false, true) => Some(Mark::Comma),
            _ => None,
        })
    }

    pub fn is_settled(&self) -> bool {
        self.settled_mark().is_some()
    }

    pub(super) fn is_mixed(&self) -> bool {
        self.given.is_none() && self.has_points && self.has_commas
    }

    pub fn likely_mark(&self) -> Mark {
        self.settled_mark().unwrap_or(self.usual)
    }
}
