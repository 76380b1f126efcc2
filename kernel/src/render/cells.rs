//! Rounds a table's cells and lines up their decimal points, once for every format.

use crate::doc::format::{self, NumberFormat};
use crate::doc::{Cell, RowKind, Table, Text};

/// A table's cells as they are shown, with every row as long as the headings.
pub struct Cells {
    pub rows: Vec<Vec<Shown>>,
    pub right_aligned: Vec<bool>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Shown {
    Words(Text),
    Missing(String),
    Number(Digits),
    Interval(Digits, Digits),
}

/// A number, with the characters that it lacks at its end to line up with its column.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Digits {
    pub text: String,
    pub lacks: String,
}

/// Beyond this many decimals, a number is easier to read with a power of ten.
const MOST_DECIMALS: i32 = 7;

impl Cells {
    pub fn new(table: &Table) -> Self {
        let longest_row = table.rows.iter().map(|row| row.cells.len()).max();
        let width = table.columns.len().max(longest_row.unwrap_or(0)).max(1);
        let columns: Vec<Vec<&Cell>> = (0..width).map(|index| column(table, index)).collect();
        let decimals = choose_decimals(&columns);

        let mut rows = vec![Vec::with_capacity(width); table.rows.len()];
        for (cells, decimals) in columns.iter().zip(decimals) {
            let shown = cells.iter().zip(decimals).map(|(cell, at)| show(cell, at));
            let mut shown: Vec<Shown> = shown.collect();
            line_up(&mut shown);
            for (row, cell) in rows.iter_mut().zip(shown) {
                row.push(cell);
            }
        }
        let right_aligned = columns.iter().map(|cells| is_numeric(cells)).collect();
        Self {
            rows,
            right_aligned,
        }
    }
}

impl Shown {
    /// The cell's words, without padding.
    pub fn to_plain(&self) -> String {
        match self {
            Self::Words(words) => words.to_plain(),
            Self::Missing(reason) => reason.clone(),
            Self::Number(digits) => digits.text.clone(),
            Self::Interval(lower, upper) => format!("{} to {}", lower.text, upper.text),
        }
    }
}

pub fn column(table: &Table, index: usize) -> Vec<&Cell> {
    let cells = table.rows.iter().map(|row| match row.kind {
        RowKind::Heading | RowKind::Gap => &Cell::Empty,
        _ => row.cells.get(index).unwrap_or(&Cell::Empty),
    });
    cells.collect()
}

/// The words of a [`RowKind::Heading`] row.
pub fn row_title(cells: &[Cell]) -> Text {
    match cells.first() {
        Some(Cell::Text(title)) => title.clone(),
        _ => Text::new(),
    }
}

fn is_numeric(cells: &[&Cell]) -> bool {
    let is_text = |cell: &&Cell| matches!(cell, Cell::Text(_));
    let is_blank = |cell: &&Cell| matches!(cell, Cell::Empty | Cell::Missing(_));
    !cells.iter().any(is_text) || cells.iter().any(|cell| !is_text(cell) && !is_blank(cell))
}

/// The decimals of each cell whose format is automatic. An interval follows its estimate, and
/// both gain decimals until the interval's ends differ.
fn choose_decimals(columns: &[Vec<&Cell>]) -> Vec<Vec<i32>> {
    let mut chosen: Vec<Vec<i32>> = Vec::new();
    for (index, cells) in columns.iter().enumerate() {
        let estimate = (index.saturating_sub(2)..index)
            .rev()
            .find(|&earlier| estimates_lie_within(&columns[earlier], cells));
        let mut decimals = match estimate {
            Some(earlier) => chosen[earlier].clone(),
            None => vec![shared_decimals(cells); cells.len()],
        };
        for (cell, decimals) in cells.iter().zip(&mut decimals) {
            if let Cell::Interval { lower, upper, .. } = cell
                && upper > lower
            {
                let to_differ = -format::exponent(upper - lower, 3);
                *decimals = to_differ.clamp(*decimals, *decimals + 3);
            }
        }
        if let Some(earlier) = estimate {
            chosen[earlier].clone_from(&decimals);
        }
        chosen.push(decimals);
    }
    chosen
}

fn estimates_lie_within(estimates: &[&Cell], intervals: &[&Cell]) -> bool {
    let pairs = estimates.iter().zip(intervals);
    let mut inside = pairs
        .filter_map(|pair| match pair {
            (Cell::Number(value, NumberFormat::Auto), Cell::Interval { lower, upper, .. }) => {
                let outside = value < lower || value > upper;
                Some(!outside)
            }
            _ => None,
        })
        .peekable();
    let has_fractions = shared_decimals(estimates) > 0;
    has_fractions && inside.peek().is_some() && inside.all(|inside| inside)
}

/// Enough decimals to give the column's middle value three digits.
fn shared_decimals(cells: &[&Cell]) -> i32 {
    let mut sizes: Vec<f64> = cells
        .iter()
        .flat_map(|cell| match **cell {
            Cell::Number(value, NumberFormat::Auto) => [value, f64::NAN],
            Cell::Interval { lower, upper, .. } => [lower, upper],
            _ => [f64::NAN; 2],
        })
        .filter(|value| value.is_finite() && *value != 0.0)
        .map(f64::abs)
        .collect();
    if sizes.iter().all(|size| size.fract() == 0.0) {
        return 0;
    }
    sizes.sort_by(f64::total_cmp);
    let power = format::exponent(sizes[(sizes.len() - 1) / 2], 3);
    let least = i32::from(power < 3);
    (2 - power).clamp(least, MOST_DECIMALS)
}

/// Departs from the column's decimals only to keep between two and six digits.
fn with_decimals(value: f64, shared: i32) -> String {
    let power = format::exponent(value, 2);
    let needed = if value.fract() == 0.0 { 0 } else { 1 - power };
    let decimals = shared.max(needed).min(5 - power).max(0);
    if decimals > MOST_DECIMALS {
        return NumberFormat::Significant(3).apply(value);
    }
    let decimals = if value == 0.0 { shared } else { decimals };
    format::decimals(value, decimals as u8)
}

fn show(cell: &Cell, decimals: i32) -> Shown {
    let digits = |text: String| Digits {
        text,
        lacks: String::new(),
    };
    let write = |value: f64, format: NumberFormat| match format {
        NumberFormat::Auto => digits(with_decimals(value, decimals)),
        format => digits(format.apply(value)),
    };
    match cell {
        Cell::Empty => Shown::Words(Text::new()),
        Cell::Text(words) => Shown::Words(words.clone()),
        Cell::Missing(reason) => Shown::Missing(reason.clone()),
        Cell::Count(value) | Cell::Number(value, _) | Cell::PValue(value) if value.is_nan() => {
            Shown::Missing("NA".into())
        }
        Cell::Count(count) => Shown::Number(digits(format::count(*count))),
        Cell::Number(value, format) => Shown::Number(write(*value, *format)),
        Cell::PValue(p) => Shown::Number(digits(format::p_value(*p))),
        Cell::Interval {
            lower,
            upper,
            format,
            missing,
        } => {
            if lower.is_nan() && upper.is_nan() {
                return Shown::Missing(missing.clone());
            }
            let end = |value: f64| match value.is_nan() {
                true => digits(missing.clone()),
                false => write(value, *format),
            };
            Shown::Interval(end(*lower), end(*upper))
        }
    }
}

fn line_up(column: &mut [Shown]) {
    let (mut numbers, mut uppers) = (Vec::new(), Vec::new());
    for cell in column {
        match cell {
            Shown::Number(digits) => numbers.push(digits),
            Shown::Interval(_, upper) => uppers.push(upper),
            _ => {}
        }
    }
    pad_fractions(&mut numbers);
    // Intervals line up on their "to".
    let widest = uppers.iter().map(|upper| upper.text.clone());
    let widest = widest.max_by_key(|text| text.chars().count());
    for upper in uppers {
        let beyond = widest.iter().flat_map(|widest| widest.chars());
        upper.lacks = beyond.skip(upper.text.chars().count()).collect();
    }
}

fn pad_fractions(numbers: &mut [&mut Digits]) {
    fn fraction(text: &str) -> &str {
        text.find(['.', 'e']).map_or("", |point| &text[point..])
    }
    let fractions = numbers.iter().map(|digits| fraction(&digits.text));
    let longest = fractions.max_by_key(|fraction| fraction.len());
    let longest = longest.unwrap_or_default().to_string();
    for digits in numbers {
        let own = fraction(&digits.text).len();
        digits.lacks = longest.chars().skip(own).collect();
    }
}
