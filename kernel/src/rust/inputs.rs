//! `-i`: writes each value to a file, and gives the Rust statements that read them.

use std::path::Path;

use super::bridge::column::{self, Column};
use super::bridge::follow_up;
use super::header::identifier;
use super::home::digest;
use crate::diag::{Error, Result, Source, Span};
use crate::eval::Interpreter;
use crate::syntax::parse;
use crate::value::{Censoring, Data, Frame, Surv, Value, Vector};

/// A value's Rust type, and the expression that reads it.
struct Passed {
    kind: String,
    expression: String,
}

struct Packer<'a> {
    folder: &'a Path,
    files: usize,
    code: String,
}

/// The statements, on one line.
pub fn pass(interp: &mut Interpreter, names: &[Span], folder: &Path) -> Result<String> {
    let mut packer = Packer {
        folder,
        files: 0,
        code: String::new(),
    };
    let identifiers = distinct_identifiers(names.iter().map(Span::text))?;
    for (name, identifier) in names.iter().zip(identifiers) {
        let passed =
            look_up(interp, name.text()).and_then(|value| packer.pack(name.text(), &value));
        let Passed { kind, expression } = passed.map_err(|error| Error {
            span: Some(name.clone()),
            ..error
        })?;
        packer.code += &format!("let {identifier}: {kind} = {expression}; ");
    }
    Ok(packer.code)
}

/// As a cell would, so that data sets and attached columns are found too.
fn look_up(interp: &mut Interpreter, name: &str) -> Result<Value> {
    let value = match parse(&Source::cell(name))?.first() {
        Some(statement) => interp.top_level(statement)?,
        None => None,
    };
    Ok(value.unwrap_or_default())
}

fn distinct_identifiers<'a>(names: impl Iterator<Item = &'a str>) -> Result<Vec<String>> {
    let mut seen = indexmap::IndexMap::new();
    for name in names {
        let word = identifier(name);
        if let Some(earlier) = seen.insert(word.clone(), name) {
            let message = format!("`{earlier}` and `{name}` would both be `{word}` in Rust");
            return Err(Error::new(message).hint("rename one, or leave it out"));
        }
    }
    Ok(seen.into_keys().collect())
}

impl Packer<'_> {
    fn pack(&mut self, name: &str, value: &Value) -> Result<Passed> {
        let (kind, columns) = match value.plain() {
            Value::Frame(frame) => return self.pack_frame(name, &frame),
            Value::Surv(surv) => (
                "atrisk_core::follow_up::FollowUp<'static>",
                surv_columns(name, &surv)?,
            ),
            Value::Vector(vector) if vector.len() == vector.rows() => {
                let (kind, column) = vector_column(&vector);
                (kind, vec![column])
            }
            _ => {
                let message = format!("`{name}` is {}, which Rust cannot take", value.describe());
                return Err(
                    Error::new(message).hint("-i takes a vector, a Surv or a data frame of these")
                );
            }
        };
        self.files += 1;
        let file = self.folder.join(format!("in-{}", self.files));
        column::write(&file, &columns)
            .map_err(|error| Error::new(format!("cannot pass `{name}` to Rust: {error}")))?;
        Ok(Passed {
            kind: kind.to_owned(),
            expression: format!("atrisk_bridge::receive({file:?})"),
        })
    }

    fn pack_frame(&mut self, name: &str, frame: &Frame) -> Result<Passed> {
        let identifiers = distinct_identifiers(frame.names().iter().map(|name| &**name))?;
        let (mut fields, mut values) = (String::new(), String::new());
        for ((column, value), field) in frame.entries().zip(identifiers) {
            let Passed { kind, expression } = self.pack(&format!("{name}${column}"), value)?;
            fields += &format!("{field}: {kind}, ");
            values += &format!("{field}: {expression}, ");
        }
        // evcxr knows a stored variable's type by name, so other columns need another name.
        let kind = format!("Frame{}", digest([fields.as_str()]));
        self.code += &format!("#[derive(Clone, Debug)] struct {kind} {{ {fields} }} ");
        Ok(Passed {
            expression: format!("{kind} {{ {values} }}"),
            kind,
        })
    }
}

fn vector_column(vector: &Vector) -> (&'static str, Column) {
    match vector.unfactored().data() {
        Data::Logical(items) if items.contains(&None) => {
            ("Vec<Option<bool>>", Column::Logicals(items.clone()))
        }
        Data::Logical(items) => ("Vec<bool>", Column::Logicals(items.clone())),
        Data::Text(items) => {
            let kind = if items.contains(&None) {
                "Vec<Option<String>>"
            } else {
                "Vec<String>"
            };
            let texts = items.iter().map(|item| item.as_deref().map(str::to_owned));
            (kind, Column::Texts(texts.collect()))
        }
        Data::Integer(_) | Data::Double(_) => {
            ("Vec<f64>", Column::Numbers(vector.numbers().to_vec()))
        }
    }
}

fn surv_columns(name: &str, surv: &Surv) -> Result<Vec<Column>> {
    if surv.censoring != Censoring::Right || surv.states.is_some() {
        return Err(Error::new(format!(
            "`{name}` is not right-censored follow-up with one kind of event"
        ))
        .hint("pass its times and statuses as separate vectors"));
    }
    if let Some(row) = surv.missing_rows().iter().position(|&missing| missing) {
        return Err(
            Error::new(format!("`{name}` is missing in row {}", row + 1))
                .hint("leave out incomplete rows first, with na.omit() on the data"),
        );
    }
    let event: Vec<bool> = surv.status.iter().map(|&status| status != 0.0).collect();
    follow_up(&surv.time, &event, surv.entry.as_deref())
        .map_err(|error| Error::new(format!("in `{name}`, {error}")))?;
    let columns = [Some(&surv.time), Some(&surv.status), surv.entry.as_ref()];
    let columns = columns.into_iter().flatten();
    Ok(columns
        .map(|numbers| Column::Numbers(numbers.to_vec()))
        .collect())
}
