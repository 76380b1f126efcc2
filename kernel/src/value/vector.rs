//! Vectors, with the names, class and shape that make them factors, dates and matrices.

use std::rc::Rc;

use super::data::collected;
use super::format::date_text;
use super::{Data, Kind, NOWHERE, Numbers, Shape, Text, Value, claim_room, paced};
use crate::diag::count_of;
use crate::syntax::quote_text;

/// Names, levels or labels. An element without a name has the empty one.
pub type Names = Rc<Vec<Text>>;

pub fn names<S: Into<Text>>(items: impl IntoIterator<Item = S>) -> Names {
    Rc::new(collected(paced(items).map(Into::into)))
}

pub(super) fn take_names(names: &[Text], positions: &[usize]) -> Names {
    let missing = Text::from("<NA>");
    let at = |&position: &usize| names.get(position).unwrap_or(&missing).clone();
    Rc::new(collected(positions.iter().map(at)))
}

#[derive(Clone, Debug)]
pub struct Vector {
    data: Rc<Data>,
    /// Absent for a bare vector, which keeps loops over single numbers cheap.
    meta: Option<Rc<Meta>>,
}

#[derive(Clone, Debug, Default)]
struct Meta {
    names: Option<Names>,
    class: Class,
    shape: Option<Shape>,
    attributes: Attributes,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Class {
    #[default]
    Plain,
    /// Integer codes, from 1, into `levels`.
    Factor { levels: Names, ordered: bool },
    /// Days since 1970-01-01.
    Date,
    /// A length of time in `"days"`, `"weeks"` and so on.
    Difftime { units: &'static str },
    /// Counts, as from `table()`.
    Table,
}

/// Facts that commands attach to a vector or a data frame, such as a spline's knots.
/// They survive the taking of rows.
#[derive(Clone, Debug, Default)]
pub struct Attributes(Vec<(&'static str, Value)>);

impl Attributes {
    pub fn get(&self, name: &str) -> Option<&Value> {
        let entry = self.0.iter().find(|(key, _)| *key == name);
        entry.map(|(_, value)| value)
    }

    /// Setting `NULL` removes the attribute.
    pub fn set(&mut self, name: &'static str, value: Value) {
        self.0.retain(|(key, _)| *key != name);
        if !value.is_null() {
            self.0.push((name, value));
        }
    }
}

/// Making vectors.
impl Vector {
    /// A matrix whose `data` runs down the columns.
    pub fn matrix(data: impl Into<Self>, rows: usize, columns: usize) -> Self {
        data.into().with_shape(Shape::new(vec![rows, columns]))
    }

    /// A matrix of numbers from its columns, which have one length.
    pub fn from_columns<C: AsRef<[f64]>>(columns: &[C]) -> Self {
        let rows = columns.first().map_or(0, |column| column.as_ref().len());
        claim_room(rows * columns.len(), size_of::<f64>());
        let mut data = Vec::with_capacity(rows * columns.len());
        for column in columns {
            data.extend_from_slice(column.as_ref());
        }
        Self::matrix(data, rows, columns.len())
    }

    pub fn dates(days: Vec<f64>) -> Self {
        Self::from(days).with_class(Class::Date)
    }

    pub fn with_names(mut self, names: impl Into<Option<Names>>) -> Self {
        self.set_names(names.into());
        self
    }

    pub fn with_class(mut self, class: Class) -> Self {
        if *self.class() != class {
            self.meta_mut().class = class;
        }
        self
    }

    pub fn with_shape(mut self, shape: impl Into<Option<Shape>>) -> Self {
        let shape = shape.into();
        if shape.is_some() || self.shape().is_some() {
            let meta = self.meta_mut();
            meta.names = None;
            meta.shape = shape;
        }
        self
    }

    /// Labels the rows (dimension 0) or columns (1) of a matrix.
    pub fn with_labels(mut self, dimension: usize, labels: impl Into<Option<Names>>) -> Self {
        let shape = self.meta_mut().shape.as_mut();
        if let Some(slot) = shape.and_then(|shape| shape.labels.get_mut(dimension)) {
            *slot = labels.into();
        }
        self
    }

    pub fn with_attribute(mut self, name: &'static str, value: impl Into<Value>) -> Self {
        self.meta_mut().attributes.set(name, value.into());
        self
    }

    /// Takes the names and shape of `other`, which has the same length.
    pub fn laid_out_as(self, other: &Self) -> Self {
        match other.shape() {
            Some(shape) => self.with_shape(shape.clone()),
            None => self.with_names(other.names().cloned()),
        }
    }

    /// The elements alone: a factor gives its codes, and a date its days.
    pub fn bare(&self) -> Self {
        Self {
            data: Rc::clone(&self.data),
            meta: None,
        }
    }

    /// The elements alone, with a factor as its labels.
    pub fn unfactored(&self) -> Self {
        match self.levels() {
            Some(_) => self.texts().into(),
            None => self.bare(),
        }
    }

    fn meta_mut(&mut self) -> &mut Meta {
        Rc::make_mut(self.meta.get_or_insert_default())
    }
}

/// Reading vectors.
impl Vector {
    pub fn data(&self) -> &Data {
        &self.data
    }

    pub fn kind(&self) -> Kind {
        self.data.kind()
    }

    pub fn len(&self) -> usize {
        self.data.len()
    }

    pub fn is_empty(&self) -> bool {
        self.data.is_empty()
    }

    /// Whether it is known to have no names, class or shape.
    pub fn is_bare(&self) -> bool {
        self.meta.is_none()
    }

    pub fn class(&self) -> &Class {
        self.meta.as_ref().map_or(&Class::Plain, |meta| &meta.class)
    }

    pub fn shape(&self) -> Option<&Shape> {
        self.meta.as_ref()?.shape.as_ref()
    }

    /// A table of one dimension is named by its labels.
    pub fn names(&self) -> Option<&Names> {
        match self.shape() {
            Some(shape) if shape.dims.len() == 1 => shape.labels_of(0),
            _ => self.meta.as_ref()?.names.as_ref(),
        }
    }

    pub fn attribute(&self, name: &str) -> Option<&Value> {
        self.meta.as_ref()?.attributes.get(name)
    }

    /// Whether arithmetic applies: numbers and logicals, but not text or factors.
    pub fn is_numeric(&self) -> bool {
        self.kind() != Kind::Text && self.levels().is_none()
    }

    /// The elements as numbers, unchecked: a factor gives its codes, and text is parsed.
    pub fn numbers(&self) -> Numbers {
        Numbers::sharing(&self.data)
    }

    /// The elements as `as.character` gives them.
    pub fn texts(&self) -> Vec<Option<Text>> {
        match self.class() {
            Class::Factor { levels, .. } => {
                let codes = self.codes().into_iter();
                collected(codes.map(|code| levels.get(code).cloned()))
            }
            Class::Date => {
                let days = self.numbers();
                collected(paced(days.iter()).map(|&day| Some(date_text(day)?.into())))
            }
            _ => self.data.to_texts(),
        }
    }

    /// The elements as `paste` gives them, with missing ones as "NA".
    pub fn words(&self) -> Vec<Text> {
        let (texts, missing) = (self.texts().into_iter(), Text::from("NA"));
        texts
            .map(|text| text.unwrap_or_else(|| missing.clone()))
            .collect()
    }

    pub fn missing_rows(&self) -> Vec<bool> {
        let mut missing = self.data.missing_mask();
        let rows = self.rows();
        for position in rows..missing.len() {
            missing[position % rows] |= missing[position];
        }
        missing.resize(rows, false);
        missing
    }

    pub fn classes(&self) -> &'static [&'static str] {
        match (self.class(), self.shape(), self.kind()) {
            (Class::Factor { ordered: true, .. }, ..) => &["ordered", "factor"],
            (Class::Factor { .. }, ..) => &["factor"],
            (Class::Date, ..) => &["Date"],
            (Class::Difftime { .. }, ..) => &["difftime"],
            (Class::Table, ..) => &["table"],
            (_, Some(shape), _) if shape.dims.len() == 2 => &["matrix", "array"],
            (_, Some(_), _) => &["array"],
            (_, _, Kind::Logical) => &["logical"],
            (_, _, Kind::Integer) => &["integer"],
            (_, _, Kind::Double) => &["numeric"],
            (_, _, Kind::Text) => &["character"],
        }
    }

    pub fn describe(&self) -> String {
        if let Some((rows, columns)) = self.matrix_size() {
            return format!("a {rows} × {columns} matrix");
        }
        let noun = match (self.class(), self.kind()) {
            (Class::Factor { .. }, _) => return "a factor".to_owned(),
            (Class::Date, _) => "date",
            (_, Kind::Logical) => "logical value",
            (_, Kind::Integer | Kind::Double) => "number",
            (_, Kind::Text) => "text value",
        };
        if self.len() != 1 {
            return count_of(self.len(), noun);
        }
        match self.texts().pop().flatten() {
            None => "NA".to_owned(),
            Some(text) if text.len() > 60 => format!("a {noun}"),
            Some(text) if self.kind() == Kind::Text => format!("the text {}", quote_text(&text)),
            Some(text) if self.kind() == Kind::Logical => text.to_string(),
            Some(text) => format!("the {noun} {text}"),
        }
    }
}

/// Taking from and changing vectors.
impl Vector {
    /// The elements at `positions`, with their names and class. Those out of range are missing.
    pub fn take(&self, positions: &[usize]) -> Self {
        let taken = Self::from(self.data.take(positions.iter().copied()));
        let Some(meta) = &self.meta else {
            return taken;
        };
        let class = match &meta.class {
            Class::Table => Class::Plain,
            other => other.clone(),
        };
        let meta = Meta {
            names: self.names().map(|names| take_names(names, positions)),
            class,
            shape: None,
            attributes: meta.attributes.clone(),
        };
        Self {
            meta: Some(Rc::new(meta)),
            ..taken
        }
    }

    /// As [`take`](Self::take), but a matrix gives whole rows.
    pub fn take_rows(&self, chosen: &[usize]) -> Self {
        let Some((rows, columns)) = self.matrix_size() else {
            return self.take(chosen);
        };
        let within = |column: usize| {
            let place = move |&row: &usize| match row < rows {
                true => column * rows + row,
                false => NOWHERE,
            };
            chosen.iter().map(place)
        };
        claim_room(chosen.len().saturating_mul(columns), size_of::<usize>());
        let mut positions = Vec::with_capacity(chosen.len() * columns);
        positions.extend((0..columns).flat_map(within));
        Self::matrix(self.take(&positions), chosen.len(), columns)
            .with_labels(0, self.labels(0).map(|labels| take_names(labels, chosen)))
            .with_labels(1, self.labels(1).cloned())
    }

    /// Repeats or cuts the elements to `length`, dropping names and shape.
    pub fn recycled(&self, length: usize) -> Self {
        if self.len() == length && self.shape().is_none() {
            return self.clone().with_names(None);
        }
        let positions = collected((0..length).map(|i| i % self.len().max(1)));
        self.clone().with_names(None).take(&positions)
    }

    pub fn set_names(&mut self, names: Option<Names>) {
        if names.is_none() && self.names().is_none() {
            return;
        }
        let meta = self.meta_mut();
        match meta.shape.as_mut().map(|shape| &mut shape.labels[..]) {
            Some([only]) => *only = names,
            _ => meta.names = names,
        }
    }

    /// The elements, copied first if they are shared. Names and shape must be kept in step.
    pub fn data_mut(&mut self) -> &mut Data {
        if Rc::strong_count(&self.data) > 1 {
            claim_room(self.len(), self.kind().bytes());
        }
        Rc::make_mut(&mut self.data)
    }
}

impl From<Data> for Vector {
    fn from(data: Data) -> Self {
        Self {
            data: Rc::new(data),
            meta: None,
        }
    }
}

impl From<Numbers> for Vector {
    fn from(numbers: Numbers) -> Self {
        Self {
            data: numbers.into_data(),
            meta: None,
        }
    }
}
