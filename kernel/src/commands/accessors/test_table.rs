//! A table of models or terms: plain words on the page, and R's data frame underneath.

use super::nested::Comparison;
use crate::diag::Result;
use crate::doc::{Cell, Document, NumberFormat, Table, Text};
use crate::value::{Frame, Object, RowNames, Value, Vector, make_unique, names};

#[derive(Clone, Debug)]
pub struct TestTable {
    classes: &'static [&'static str],
    caption: String,
    /// The heading of the rows' labels.
    corner: &'static str,
    labels: Vec<String>,
    columns: Vec<Column>,
    footnotes: Vec<Text>,
    /// The tests in the table, for `steps`.
    pub comparisons: Vec<Comparison>,
}

#[derive(Clone, Debug)]
struct Column {
    /// R's name; empty for a column that is only shown.
    name: &'static str,
    /// Empty for a column that is only in the data frame.
    heading: &'static str,
    values: Vector,
    cells: Vec<Cell>,
}

#[derive(Clone, Copy, Debug)]
pub enum Style {
    Df,
    /// Anything on the scale of a log-likelihood, where the decimals matter whatever the size.
    Likelihood,
    /// A sum of squares, which has units.
    Squares,
    PValue,
}

impl Style {
    fn cell(self, value: f64) -> Cell {
        match self {
            _ if value.is_nan() => Cell::Empty,
            Self::Df => Cell::exact((value * 100.0).round() / 100.0),
            Self::Likelihood => Cell::decimals(value, 2),
            Self::Squares if value.abs() >= 1e4 => Cell::decimals(value, 0),
            Self::Squares => Cell::Number(value, NumberFormat::Significant(5)),
            Self::PValue => Cell::PValue(value),
        }
    }
}

impl TestTable {
    pub fn new(caption: impl Into<String>, corner: &'static str, labels: Vec<String>) -> Self {
        Self {
            classes: &["anova"],
            caption: caption.into(),
            corner,
            labels,
            columns: Vec::new(),
            footnotes: Vec::new(),
            comparisons: Vec::new(),
        }
    }

    pub fn of_class(mut self, classes: &'static [&'static str]) -> Self {
        self.classes = classes;
        self
    }

    /// Adds a column under R's `name` and our `heading`. Either may be empty, to leave it out there.
    pub fn numbers(
        mut self,
        name: &'static str,
        heading: &'static str,
        style: Style,
        values: impl IntoIterator<Item = f64>,
    ) -> Self {
        let values: Vec<f64> = values.into_iter().collect();
        self.columns.push(Column {
            name,
            heading,
            cells: values.iter().map(|value| style.cell(*value)).collect(),
            values: values.into(),
        });
        self
    }

    /// As [`numbers`](Self::numbers), for words.
    pub fn text(mut self, name: &'static str, heading: &'static str, words: Vec<String>) -> Self {
        self.columns.push(Column {
            name,
            heading,
            cells: words.iter().map(|word| Cell::text(&**word)).collect(),
            values: words.into(),
        });
        self
    }

    pub fn footnote(&mut self, note: impl Into<Text>) {
        self.footnotes.push(note.into());
    }

    pub fn table(&self) -> Table {
        let shown = self.columns.iter().filter(|c| !c.heading.is_empty());
        let headings = std::iter::once(self.corner).chain(shown.clone().map(|c| c.heading));
        let mut table = Table::new(&*self.caption, headings);
        for (row, label) in self.labels.iter().enumerate() {
            let mut cells = vec![Cell::text(match &**label {
                "NULL" => "(no terms)",
                "<none>" => "(none)",
                other => other,
            })];
            cells.extend(shown.clone().filter_map(|c| c.cells.get(row).cloned()));
            table.push(cells);
        }
        table.footnotes.clone_from(&self.footnotes);
        table
    }

    fn frame(&self) -> Result<Frame> {
        let kept = self.columns.iter().filter(|c| !c.name.is_empty());
        let frame = Frame::new(kept.map(|c| (c.name, c.values.clone().into())))?;
        let labels = make_unique(&names(self.labels.iter().map(String::as_str)));
        Ok(frame.with_row_names(RowNames::Labels(labels.into())))
    }
}

impl Object for TestTable {
    fn classes(&self) -> &'static [&'static str] {
        self.classes
    }

    fn describe(&self) -> String {
        "a table that compares models".to_owned()
    }

    fn document(&self) -> Result<Document> {
        Ok(self.table().into())
    }

    fn plain(&self) -> Option<Value> {
        self.frame().ok().map(Value::from)
    }
}
