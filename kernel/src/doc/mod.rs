//! Neutral documents: what a cell shows, in no particular format.
//!
//! Commands build these and never escape anything; `render` writes them out.

pub mod chart;
mod colour;
pub mod format;
mod table;
mod text;

pub use chart::{
    Anchor, AtRiskRow, Axis, Callout, Chart, Corner, Dash, Direction, HoverValues, Layer, Legend,
    LegendEntry, Mark, Panel, Rectangle, Scale, Segment, SideColumn, Style, Symbol, Tick,
};
pub use colour::Colour;
pub use format::NumberFormat;
pub use table::{Cell, Column, Row, RowKind, Table};
pub use text::{Formula, Run, Text};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Document {
    pub blocks: Vec<Block>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Block {
    Heading(Text),
    Paragraph(Text),
    Table(Table),
    Chart(Chart),
    /// Mathematics on a line of its own.
    Formula(Formula),
    /// Preformatted text, kept as it is.
    Code(String),
    Bullets(Vec<Text>),
    Note(Note),
}

/// A remark set apart from the results.
#[derive(Clone, Debug, PartialEq)]
pub struct Note {
    pub tone: Tone,
    pub message: Text,
    pub hints: Vec<Text>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tone {
    Note,
    Warning,
    Success,
}

impl Note {
    pub fn new(tone: Tone, message: impl Into<Text>) -> Self {
        Self {
            tone,
            message: message.into(),
            hints: Vec::new(),
        }
    }

    pub fn hint(mut self, hint: impl Into<Text>) -> Self {
        self.hints.push(hint.into());
        self
    }
}

impl Document {
    pub fn new() -> Self {
        Self::default()
    }

    pub fn is_empty(&self) -> bool {
        self.blocks.is_empty()
    }

    /// Adds a table, chart, formula, note or any other block.
    pub fn push(&mut self, block: impl Into<Block>) {
        self.blocks.push(block.into());
    }

    pub fn append(&mut self, other: Document) {
        self.blocks.extend(other.blocks);
    }

    /// The number of cells in all its tables.
    pub fn cells(&self) -> usize {
        let cells = |block: &Block| match block {
            Block::Table(table) => table.rows.len() * table.columns.len(),
            _ => 0,
        };
        self.blocks.iter().map(cells).sum()
    }

    /// Its start, up to the row of a table that would make more than `most_cells`.
    pub fn head(&self, mut most_cells: usize) -> Self {
        let mut head = Self::new();
        for block in &self.blocks {
            if let Block::Table(table) = block {
                let rows = most_cells / table.columns.len().max(1);
                if rows < table.rows.len() {
                    let mut start = Table::new(table.caption.clone(), table.columns.clone());
                    start.rows.extend_from_slice(&table.rows[..rows]);
                    return head.with(start.row(Row::gap()));
                }
                most_cells -= table.rows.len() * table.columns.len();
            }
            head.push(block.clone());
        }
        head
    }

    pub fn into_last_chart(self) -> Option<Chart> {
        self.blocks.into_iter().rev().find_map(|block| match block {
            Block::Chart(chart) => Some(chart),
            _ => None,
        })
    }

    /// [`Document::push`], for chaining.
    pub fn with(mut self, block: impl Into<Block>) -> Self {
        self.push(block);
        self
    }
}

impl Block {
    pub fn heading(text: impl Into<Text>) -> Self {
        Self::Heading(text.into())
    }

    pub fn paragraph(text: impl Into<Text>) -> Self {
        Self::Paragraph(text.into())
    }

    pub fn formula(latex: impl Into<String>, plain: impl Into<String>) -> Self {
        Self::Formula(Formula::new(latex, plain))
    }

    pub fn code(text: impl Into<String>) -> Self {
        Self::Code(text.into())
    }

    pub fn bullets<T: Into<Text>>(items: impl IntoIterator<Item = T>) -> Self {
        Self::Bullets(items.into_iter().map(Into::into).collect())
    }

    pub fn note(message: impl Into<Text>) -> Self {
        Self::Note(Note::new(Tone::Note, message))
    }

    pub fn warning(message: impl Into<Text>) -> Self {
        Self::Note(Note::new(Tone::Warning, message))
    }

    pub fn success(message: impl Into<Text>) -> Self {
        Self::Note(Note::new(Tone::Success, message))
    }
}

impl From<Table> for Block {
    fn from(table: Table) -> Self {
        Self::Table(table)
    }
}

impl From<Chart> for Block {
    fn from(chart: Chart) -> Self {
        Self::Chart(chart)
    }
}

impl From<Formula> for Block {
    fn from(formula: Formula) -> Self {
        Self::Formula(formula)
    }
}

impl From<Note> for Block {
    fn from(note: Note) -> Self {
        Self::Note(note)
    }
}

impl<B: Into<Block>> From<B> for Document {
    fn from(block: B) -> Self {
        Self::new().with(block)
    }
}
