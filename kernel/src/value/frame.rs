//! Data frames: named columns of one length.

use std::cell::OnceCell;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::data::collected;
use super::vector::take_names;
use super::{
    Attributes, Class, Data, Kind, List, Names, PrintOptions, Text, Value, Vector, concatenate,
    make_unique, names,
};
use crate::diag::{Error, Result, count_of, did_you_mean, quoted_listing};

/// The most columns that are searched one by one.
const NARROW: usize = 100;

/// A column is a vector, a matrix or a `Surv`.
#[derive(Clone, Debug)]
pub struct Frame(Rc<Contents>);

#[derive(Clone, Debug)]
struct Contents {
    names: Names,
    /// The first column with each name, made when a wide table is first searched.
    index: OnceCell<Rc<FxHashMap<Text, usize>>>,
    columns: Vec<Value>,
    rows: usize,
    row_names: RowNames,
    classes: &'static [&'static str],
    attributes: Attributes,
}

#[derive(Clone, Debug, Default)]
pub enum RowNames {
    /// 1, 2, 3, …
    #[default]
    Automatic,
    /// Each row's position, from 0, in the table that it was taken from.
    Positions(Rc<Vec<usize>>),
    Labels(Names),
}

impl Frame {
    pub const PLAIN: &[&str] = &["data.frame"];
    /// A tibble keeps no row names, and stays a table when one column is taken.
    pub const TIBBLE: &[&str] = &["tbl_df", "tbl", "data.frame"];

    /// A table from named columns, which must have one length.
    pub fn new<S: Into<Text>>(columns: impl IntoIterator<Item = (S, Value)>) -> Result<Self> {
        let (keys, columns): (Vec<S>, Vec<Value>) = columns.into_iter().unzip();
        let mut frame = Self::blank(columns.first().map_or(0, Value::rows));
        for (name, column) in keys.into_iter().zip(columns) {
            frame.push(name.into(), column)?;
        }
        Ok(frame)
    }

    /// A table with `rows` rows and no columns yet.
    pub fn blank(rows: usize) -> Self {
        Self(Rc::new(Contents {
            names: Names::default(),
            index: OnceCell::new(),
            columns: Vec::new(),
            rows,
            row_names: RowNames::Automatic,
            classes: Self::PLAIN,
            attributes: Attributes::default(),
        }))
    }

    pub fn rows(&self) -> usize {
        self.0.rows
    }

    pub fn width(&self) -> usize {
        self.0.columns.len()
    }

    pub fn names(&self) -> &Names {
        &self.0.names
    }

    pub fn columns(&self) -> &[Value] {
        &self.0.columns
    }

    pub fn entries(&self) -> impl Iterator<Item = (&Text, &Value)> {
        self.0.names.iter().zip(&self.0.columns)
    }

    pub fn position(&self, name: &str) -> Option<usize> {
        if self.width() <= NARROW {
            return self.0.names.iter().position(|other| **other == *name);
        }
        let numbered = || self.0.names.iter().cloned().enumerate().rev();
        let index = self.0.index.get_or_init(|| {
            Rc::new(
                numbered()
                    .map(|(position, name)| (name, position))
                    .collect(),
            )
        });
        index.get(name).copied()
    }

    /// The column with exactly this name.
    pub fn column(&self, name: &str) -> Option<&Value> {
        self.0.columns.get(self.position(name)?)
    }

    /// The error for a column that is not here. `table` is what the user calls this table.
    pub fn no_column(&self, name: &str, table: Option<&str>) -> Error {
        let table = table.map_or("the data".to_owned(), |table| format!("`{table}`"));
        let message = format!("no column `{name}` in {table}");
        match did_you_mean(name, self.names().iter()) {
            Some(guess) => Error::new(format!("{message}; {guess}")),
            None => Error::new(message).hint(format!(
                "its columns are {}",
                quoted_listing(self.names().iter())
            )),
        }
    }

    pub fn classes(&self) -> &'static [&'static str] {
        self.0.classes
    }

    pub fn is_tibble(&self) -> bool {
        self.0.classes.contains(&"tbl_df")
    }

    pub fn attribute(&self, name: &str) -> Option<&Value> {
        self.0.attributes.get(name)
    }

    pub fn row_names(&self) -> &RowNames {
        &self.0.row_names
    }

    /// What `rownames()` gives.
    pub fn row_labels(&self) -> Names {
        let number = |position: usize| match position.checked_add(1) {
            Some(number) => number.to_string(),
            None => "NA".to_owned(),
        };
        match self.row_names() {
            RowNames::Automatic => names((0..self.rows()).map(number)),
            RowNames::Positions(positions) => {
                let labels = names(positions.iter().copied().map(number));
                Rc::new(make_unique(&labels))
            }
            RowNames::Labels(labels) => Rc::clone(labels),
        }
    }

    pub fn to_list(&self) -> List {
        List::new(self.0.columns.clone()).with_names(Rc::clone(self.names()))
    }

    /// The columns, with each matrix split into its own.
    pub fn flattened(&self) -> Vec<(Text, Value)> {
        let mut flat = Vec::new();
        for (name, column) in self.entries() {
            let matrix = column
                .as_vector()
                .and_then(|vector| Some((vector, vector.matrix_size()?)));
            let Some((matrix, (_, width))) = matrix else {
                flat.push((name.clone(), column.clone()));
                continue;
            };
            flat.extend((0..width).map(|position| {
                let name = match matrix.labels(1) {
                    _ if width == 1 => name.clone(),
                    Some(labels) => format!("{name}.{}", labels[position]).into(),
                    None => format!("{name}.{}", position + 1).into(),
                };
                (name, matrix.column(position).into())
            }));
        }
        flat
    }

    /// As `as.matrix`: numbers if every column holds them, or else text.
    pub fn to_matrix(&self) -> Result<Vector> {
        let (labels, columns): (Vec<Text>, Vec<Value>) = self.flattened().into_iter().unzip();
        let plain = |column: &Value| match column {
            Value::Vector(vector) if *vector.class() == Class::Date => vector.texts().into(),
            Value::Vector(vector) => vector.unfactored(),
            Value::Surv(surv) => surv.formatted(PrintOptions::current()).into(),
            _ => Data::missing(Kind::Logical, self.rows()).into(),
        };
        let columns: Vec<Vector> = columns.iter().map(plain).collect();
        let cells = concatenate(&columns.iter().collect::<Vec<_>>())?;
        let named_rows = !matches!(self.row_names(), RowNames::Automatic);
        Ok(Vector::matrix(cells, self.rows(), columns.len())
            .with_labels(0, named_rows.then(|| self.row_labels()))
            .with_labels(1, names(labels)))
    }

    /// The given rows; one out of range is missing throughout.
    pub fn take_rows(&self, rows: &[usize]) -> Self {
        let row_names = match self.row_names() {
            _ if self.is_tibble() => RowNames::Automatic,
            RowNames::Automatic if rows.iter().copied().eq(0..rows.len()) => RowNames::Automatic,
            RowNames::Automatic => RowNames::Positions(Rc::new(collected(rows.iter().copied()))),
            RowNames::Positions(positions) => {
                let original = |&row: &usize| positions.get(row).copied().unwrap_or(row);
                RowNames::Positions(Rc::new(collected(rows.iter().map(original))))
            }
            RowNames::Labels(labels) => RowNames::Labels(take_names(labels, rows)),
        };
        let columns = self.columns().iter().map(|column| column.take_rows(rows));
        Self(Rc::new(Contents {
            names: Rc::clone(self.names()),
            index: self.0.index.clone(),
            columns: columns.collect(),
            rows: rows.len(),
            row_names,
            classes: self.0.classes,
            attributes: self.0.attributes.clone(),
        }))
    }

    /// The given columns; those out of range are skipped.
    pub fn take_columns(&self, positions: &[usize]) -> Self {
        let present = || {
            positions
                .iter()
                .filter(|&&position| position < self.width())
        };
        Self(Rc::new(Contents {
            names: names(present().map(|&position| self.0.names[position].clone())),
            index: OnceCell::new(),
            columns: present().map(|&i| self.0.columns[i].clone()).collect(),
            rows: self.rows(),
            row_names: self.row_names().clone(),
            classes: self.0.classes,
            attributes: self.0.attributes.clone(),
        }))
    }

    /// Replaces the column `name`, or adds it at the end. A shorter column that divides
    /// the rows evenly is repeated, and `NULL` removes the column.
    pub fn set(&mut self, name: &str, column: Value) -> Result<()> {
        match (self.position(name), column) {
            (Some(position), Value::Null) => {
                let contents = self.contents();
                contents.columns.remove(position);
                Rc::make_mut(&mut contents.names).remove(position);
                contents.index.take();
            }
            (None, Value::Null) => {}
            (Some(position), column) => {
                self.contents().columns[position] = self.fitted(name, column, true)?;
            }
            (None, column) => self.push(name.into(), self.fitted(name, column, true)?)?,
        }
        Ok(())
    }

    /// Adds a column of exactly the right length at the end, even if its name is taken.
    pub fn push(&mut self, name: Text, column: Value) -> Result<()> {
        let column = self.fitted(&name, column, false)?;
        let contents = self.contents();
        if let Some(index) = contents.index.get_mut() {
            Rc::make_mut(index)
                .entry(name.clone())
                .or_insert(contents.columns.len());
        }
        Rc::make_mut(&mut contents.names).push(name);
        contents.columns.push(column);
        Ok(())
    }

    /// A column to change in place. Its length must stay the same.
    pub fn column_mut(&mut self, position: usize) -> Option<&mut Value> {
        self.contents().columns.get_mut(position)
    }

    /// Renames the columns; there must be a name for each.
    pub fn with_names(mut self, names: Names) -> Self {
        let contents = self.contents();
        contents.names = names;
        contents.index.take();
        self
    }

    pub fn with_row_names(mut self, row_names: RowNames) -> Self {
        self.contents().row_names = row_names;
        self
    }

    /// Marks a special kind of table, which then has its own methods. End with "data.frame".
    pub fn with_classes(mut self, classes: &'static [&'static str]) -> Self {
        self.contents().classes = classes;
        self
    }

    /// Setting `NULL` removes the attribute.
    pub fn with_attribute(mut self, name: &'static str, value: impl Into<Value>) -> Self {
        self.contents().attributes.set(name, value.into());
        self
    }

    /// Takes the classes and attributes of `other`.
    pub fn dressed_as(mut self, other: &Self) -> Self {
        let contents = self.contents();
        contents.classes = other.0.classes;
        contents.attributes = other.0.attributes.clone();
        self
    }

    fn contents(&mut self) -> &mut Contents {
        Rc::make_mut(&mut self.0)
    }

    fn fitted(&self, name: &str, column: Value, repeat: bool) -> Result<Value> {
        let column = match column {
            Value::Vector(vector) => as_column(vector).into(),
            surv @ Value::Surv(_) => surv,
            other => {
                let found = other.describe();
                let message = format!("the column `{name}` must be a vector, but it is {found}");
                return Err(Error::new(message));
            }
        };
        let (given, rows) = (column.rows(), self.rows());
        if given == rows {
            return Ok(column);
        }
        if repeat && (given == 1 || given > 0 && given < rows && rows.is_multiple_of(given)) {
            let repeated = collected((0..rows).map(|row| row % given));
            return Ok(column.take_rows(&repeated));
        }
        let (given, rows) = (count_of(given, "value"), count_of(rows, "row"));
        Err(
            Error::new(format!("`{name}` has {given}, but the table has {rows}"))
                .hint("every column needs one value for each row"),
        )
    }
}

fn as_column(vector: Vector) -> Vector {
    match vector.shape() {
        Some(shape) if shape.dims.len() != 2 => vector.recycled(vector.len()),
        _ => vector.with_names(None),
    }
}
