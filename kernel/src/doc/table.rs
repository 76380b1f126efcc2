//! Tables whose cells keep full precision. Rounding and alignment are left to the renderers.

use super::{NumberFormat, Text};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Table {
    pub caption: Text,
    pub columns: Vec<Column>,
    pub rows: Vec<Row>,
    pub footnotes: Vec<Text>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Column {
    pub heading: Text,
    /// Smaller words under the heading, such as a type or a unit.
    pub subheading: Option<String>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Row {
    pub kind: RowKind,
    /// A short row ends in empty cells.
    pub cells: Vec<Cell>,
    /// The chart group ([`super::Layer::group`]) or category that this row describes.
    pub group: Option<String>,
    /// The place on the chart's x axis that this row describes.
    pub time: Option<f64>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum RowKind {
    #[default]
    Data,
    /// A level under its variable, for instance.
    Indented,
    /// A title across the table for the rows that follow.
    Heading,
    Total,
    /// Stands for rows left out.
    Gap,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Cell {
    Empty,
    Text(Text),
    /// Shown with thousands marks. Weights can make a count fractional.
    Count(f64),
    Number(f64, NumberFormat),
    PValue(f64),
    Interval {
        lower: f64,
        upper: f64,
        format: NumberFormat,
        /// Shown for an end that is NaN.
        missing: String,
    },
    /// No value, and why: "NA", "not reached", "reference".
    Missing(String),
}

impl Table {
    pub fn new<C: Into<Column>>(
        caption: impl Into<Text>,
        columns: impl IntoIterator<Item = C>,
    ) -> Self {
        Self {
            caption: caption.into(),
            columns: columns.into_iter().map(Into::into).collect(),
            ..Self::default()
        }
    }

    /// Adds a [`Row`], or a vector or array of cells.
    pub fn push(&mut self, row: impl Into<Row>) {
        self.rows.push(row.into());
    }

    pub fn row(mut self, row: impl Into<Row>) -> Self {
        self.push(row);
        self
    }

    pub fn footnote(mut self, note: impl Into<Text>) -> Self {
        self.footnotes.push(note.into());
        self
    }

    /// Adds rows `0..count`, or their head and tail around a gap when there are more than
    /// `limit`. Returns how many were left out, for a footnote that says how to see them.
    pub fn push_head_and_tail(
        &mut self,
        count: usize,
        limit: usize,
        mut row: impl FnMut(usize) -> Row,
    ) -> usize {
        if count <= limit {
            self.rows.extend((0..count).map(row));
            return 0;
        }
        let tail = limit / 2;
        self.rows.extend((0..limit - tail).map(&mut row));
        self.rows.push(Row::gap());
        self.rows.extend((count - tail..count).map(row));
        count - limit
    }
}

impl Column {
    pub fn new(heading: impl Into<Text>) -> Self {
        Self {
            heading: heading.into(),
            subheading: None,
        }
    }

    pub fn subheading(mut self, words: impl Into<String>) -> Self {
        self.subheading = Some(words.into());
        self
    }
}

impl<T: Into<Text>> From<T> for Column {
    fn from(heading: T) -> Self {
        Self::new(heading)
    }
}

impl Row {
    pub fn new(cells: impl IntoIterator<Item = Cell>) -> Self {
        Self {
            cells: cells.into_iter().collect(),
            ..Self::default()
        }
    }

    pub fn heading(title: impl Into<Text>) -> Self {
        Self {
            kind: RowKind::Heading,
            ..Self::new([Cell::text(title)])
        }
    }

    pub fn gap() -> Self {
        Self {
            kind: RowKind::Gap,
            ..Self::default()
        }
    }

    pub fn indented(mut self) -> Self {
        self.kind = RowKind::Indented;
        self
    }

    pub fn total(mut self) -> Self {
        self.kind = RowKind::Total;
        self
    }

    pub fn group(mut self, group: impl Into<String>) -> Self {
        self.group = Some(group.into());
        self
    }

    pub fn time(mut self, time: f64) -> Self {
        self.time = Some(time);
        self
    }
}

impl From<Vec<Cell>> for Row {
    fn from(cells: Vec<Cell>) -> Self {
        Self::new(cells)
    }
}

impl<const N: usize> From<[Cell; N]> for Row {
    fn from(cells: [Cell; N]) -> Self {
        Self::new(cells)
    }
}

impl Cell {
    pub fn text(text: impl Into<Text>) -> Self {
        Self::Text(text.into())
    }

    pub fn count(count: usize) -> Self {
        Self::Count(count as f64)
    }

    /// An estimate, rounded to suit its column.
    pub fn number(value: f64) -> Self {
        Self::Number(value, NumberFormat::Auto)
    }

    /// A datum, such as a time: up to seven digits, as R prints it.
    pub fn exact(value: f64) -> Self {
        Self::Number(value, NumberFormat::Exact)
    }

    pub fn decimals(value: f64, decimals: u8) -> Self {
        Self::Number(value, NumberFormat::Decimals(decimals))
    }

    pub fn interval(lower: f64, upper: f64) -> Self {
        Self::Interval {
            lower,
            upper,
            format: NumberFormat::Auto,
            missing: "NA".into(),
        }
    }

    pub fn missing(reason: impl Into<String>) -> Self {
        Self::Missing(reason.into())
    }

    /// Changes the format of a number or an interval.
    pub fn format(mut self, new: NumberFormat) -> Self {
        if let Self::Number(_, format) | Self::Interval { format, .. } = &mut self {
            *format = new;
        }
        self
    }

    /// Shows `reason` in place of a NaN, here or at either end of an interval.
    pub fn or_missing(mut self, reason: impl Into<String>) -> Self {
        match &mut self {
            Self::Count(value) | Self::Number(value, _) | Self::PValue(value) if value.is_nan() => {
                return Self::missing(reason);
            }
            Self::Interval { missing, .. } => *missing = reason.into(),
            _ => {}
        }
        self
    }
}

impl From<&str> for Cell {
    fn from(words: &str) -> Self {
        Self::text(words)
    }
}

impl From<String> for Cell {
    fn from(words: String) -> Self {
        Self::text(words)
    }
}

impl From<f64> for Cell {
    fn from(value: f64) -> Self {
        Self::number(value)
    }
}
