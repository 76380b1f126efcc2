//! Turns R's items, with their attributes, into values.

use std::rc::Rc;

use super::read::{Content, Item};
use crate::diag::{Error, Notice, Result};
use crate::files::Format;
use crate::value::{
    Class, Data, Frame, Kind, List, Names, RowNames, Shape, Text, Value, Vector, names,
};

const TIME_UNITS: [&str; 5] = ["secs", "mins", "hours", "days", "weeks"];
const SECONDS_IN_DAY: f64 = 86_400.0;

struct Attributes(Vec<(Text, Item)>);

impl Attributes {
    fn content(&self, name: &str) -> Option<&Content> {
        let entry = self.0.iter().find(|(key, _)| **key == *name);
        entry.map(|(_, item)| &item.content)
    }

    fn data(&self, name: &str) -> Option<&Data> {
        match self.content(name)? {
            Content::Vector(data) => Some(data),
            _ => None,
        }
    }

    fn texts(&self, name: &str) -> Option<Names> {
        self.data(name).map(labels)
    }

    fn has_class(&self, class: &str) -> bool {
        let classes = self.texts("class");
        classes.is_some_and(|classes| classes.iter().any(|other| **other == *class))
    }

    /// Names, if there is one for each of `length` things.
    fn names(&self, length: usize) -> Option<Names> {
        self.texts("names").filter(|names| names.len() == length)
    }
}

fn labels(data: &Data) -> Names {
    let texts = data.to_texts().into_iter();
    names(texts.map(|text| text.unwrap_or_else(|| "NA".into())))
}

fn unsupported(what: &str) -> Error {
    Error::new(format!(
        "it is {what}, and atrisk reads only R's vectors, lists and data frames"
    ))
}

pub(super) fn convert(item: Item, notices: &mut Vec<Notice>) -> Result<Value> {
    let attributes = Attributes(item.attributes);
    match item.content {
        Content::Null => Ok(Value::Null),
        Content::Vector(data) => Ok(vector(data, &attributes, notices)?.into()),
        Content::List(columns) if attributes.has_class("data.frame") => {
            Ok(frame(columns, &attributes, notices)?.into())
        }
        Content::List(items) => {
            if let Some(class) = attributes
                .texts("class")
                .and_then(|all| all.first().cloned())
            {
                return Err(unsupported(&format!("an object of class {class}")));
            }
            let names = attributes.names(items.len());
            let items = items.into_iter().map(|item| convert(item, notices));
            Ok(List::new(items.collect::<Result<_>>()?)
                .with_names(names)
                .into())
        }
        Content::Symbol(_) | Content::Pairs(_) => Err(unsupported("R code")),
        Content::Foreign(what) => Err(unsupported(what)),
    }
}

fn vector(data: Data, attributes: &Attributes, notices: &mut Vec<Notice>) -> Result<Vector> {
    if let Some(class) = ["Surv", "integer64"]
        .iter()
        .find(|class| attributes.has_class(class))
    {
        return Err(unsupported(&format!("an object of class {class}")));
    }
    let mut vector = Vector::from(data);
    if attributes.has_class("factor") {
        let levels = attributes.texts("levels").unwrap_or_default();
        vector = Vector::factor(vector.codes(), levels).with_order(attributes.has_class("ordered"));
    } else if attributes.has_class("Date") {
        vector = Vector::dates(vector.numbers().to_vec());
    } else if attributes.has_class("POSIXct") {
        let seconds = vector.numbers();
        vector = Vector::dates(seconds.iter().map(|x| x / SECONDS_IN_DAY).collect());
        let note = Notice::note("date-times were read as dates in UTC, with fractions of a day");
        if !notices.contains(&note) {
            notices.push(note);
        }
    } else if attributes.has_class("difftime") && vector.kind() != Kind::Text {
        let given = attributes.texts("units").unwrap_or_default();
        let is_given = |unit: &&str| given.iter().any(|other| **other == **unit);
        let units = TIME_UNITS.into_iter().find(is_given).unwrap_or("days");
        vector = vector.with_class(Class::Difftime { units });
    }
    let Some(shape) = shape(attributes, vector.len())? else {
        let names = attributes.names(vector.len());
        return Ok(vector.with_names(names));
    };
    if attributes.has_class("table") && vector.is_numeric() {
        vector = vector.with_class(Class::Table);
    }
    Ok(vector.with_shape(shape))
}

fn shape(attributes: &Attributes, length: usize) -> Result<Option<Shape>> {
    let Some(dims) = attributes.data("dim") else {
        return Ok(None);
    };
    let dims: Vec<usize> = dims.to_doubles().iter().map(|&n| n as usize).collect();
    let product = dims
        .iter()
        .try_fold(1usize, |product, &n| product.checked_mul(n));
    if dims.is_empty() || product != Some(length) {
        return Err(Format::Rds.damaged("a matrix does not match its dimensions"));
    }
    let mut shape = Shape::new(dims);
    if let Some((_, item)) = attributes.0.iter().find(|(key, _)| &**key == "dimnames") {
        if let Content::List(sides) = &item.content {
            for ((slot, side), &size) in shape.labels.iter_mut().zip(sides).zip(&shape.dims) {
                *slot = match &side.content {
                    Content::Vector(data) if data.len() == size => Some(labels(data)),
                    _ => None,
                };
            }
        }
        shape.titles = item
            .attributes
            .iter()
            .find_map(|(key, item)| match &item.content {
                Content::Vector(data) if &**key == "names" && data.len() == shape.dims.len() => {
                    Some(labels(data))
                }
                _ => None,
            });
    }
    Ok(Some(shape))
}

fn frame(columns: Vec<Item>, attributes: &Attributes, notices: &mut Vec<Notice>) -> Result<Frame> {
    let names = attributes.names(columns.len());
    let names = names.ok_or_else(|| Format::Rds.damaged("a table has no column names"))?;
    let mut kept = Vec::new();
    for (name, column) in names.iter().zip(columns) {
        let reason = match convert(column, notices) {
            Ok(column @ Value::Vector(_)) => {
                kept.push((name.clone(), column));
                continue;
            }
            Ok(other) => format!("it is {}", other.describe()),
            Err(error) => error.message,
        };
        notices.push(Notice::warning(format!(
            "the column `{name}` was left out: {reason}"
        )));
    }
    let frame = Frame::new(kept)?;
    if attributes.has_class("tbl_df") {
        return Ok(frame.with_classes(Frame::TIBBLE));
    }
    let row_names = match attributes.data("row.names") {
        Some(data) if data.len() != frame.rows() || data.any_missing() => RowNames::Automatic,
        Some(Data::Integer(numbers)) if numbers.iter().flatten().all(|&number| number > 0) => {
            let positions = numbers.iter().flatten().map(|&number| number as usize - 1);
            match positions.clone().eq(0..frame.rows()) {
                true => RowNames::Automatic,
                false => RowNames::Positions(Rc::new(positions.collect())),
            }
        }
        Some(data) => {
            let labels = labels(data);
            let is_own_number = |(row, label): (usize, &Text)| label.parse() == Ok(row);
            match (1..).zip(labels.iter()).all(is_own_number) {
                true => RowNames::Automatic,
                false => RowNames::Labels(labels),
            }
        }
        None => RowNames::Automatic,
    };
    Ok(frame.with_row_names(row_names))
}
