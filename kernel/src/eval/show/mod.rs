//! The one step that turns a value into something to look at.

mod tables;
mod text;

pub use tables::{column_type, frame_table};

use super::Interpreter;
use crate::diag::{Level, Notice, Result};
use crate::doc::{self, Block, Document, Note, Tone};
use crate::syntax::quote_name;
use crate::value::{Function, List, PrintOptions, Value};

/// Items of a list that are shown, counting those of the lists inside it.
const MOST_ITEMS: usize = 200;

/// Vectors print as R's plain text; everything else is a document.
#[derive(Clone, Debug)]
pub enum Shown {
    Text(String),
    Document(Document),
}

#[derive(Clone, Copy, Debug)]
pub struct ShowOptions {
    pub numbers: PrintOptions,
    pub quote: bool,
    pub row_names: bool,
    /// The most rows or elements to show, if not the usual number.
    pub limit: Option<usize>,
}

impl Default for ShowOptions {
    fn default() -> Self {
        Self {
            numbers: PrintOptions::current(),
            quote: true,
            row_names: true,
            limit: None,
        }
    }
}

pub fn show(value: &Value, options: ShowOptions) -> Result<Shown> {
    let line = |text: &str| Shown::Text(format!("{text}\n"));
    Ok(match value {
        Value::Null => line("NULL"),
        Value::Vector(vector) => match tables::array_document(vector, options) {
            Some(document) => Shown::Document(document),
            None => Shown::Text(text::vector_text(vector, options)),
        },
        Value::List(list) if list.is_empty() => line("list()"),
        Value::List(list) => show_list(list, options)?,
        Value::Frame(frame) => Shown::Document(frame_table(frame, options).into()),
        Value::Surv(surv) => Shown::Text(text::surv_text(surv, options)),
        Value::Formula(formula) => line(&formula.to_string()),
        Value::Function(Function::Closure(closure)) => line(closure.definition.span.text()),
        Value::Function(Function::Command(name)) => {
            line(&format!("the command `{name}`; ?{name} explains it"))
        }
        Value::Object(object) => Shown::Document(object.document()?),
        Value::Chart(chart) => Shown::Document(chart.as_ref().clone().into()),
    })
}

fn show_list(list: &List, options: ShowOptions) -> Result<Shown> {
    let mut items = Vec::new();
    flatten(list, "", &mut items);
    let mut document = Document::new();
    let mut text = String::new();
    for (path, item) in items.iter().take(MOST_ITEMS) {
        text.push_str(&format!("{path}\n"));
        match show(item, options)? {
            Shown::Text(lines) => text.push_str(&format!("{lines}\n")),
            Shown::Document(inner) => {
                document.push(Block::code(std::mem::take(&mut text).trim_end()));
                document.append(inner);
            }
        }
    }
    if items.len() > MOST_ITEMS {
        text.push_str(&format!(
            "Only the first {MOST_ITEMS} items are shown; take others with [[ ]].\n"
        ));
    }
    if document.is_empty() {
        return Ok(Shown::Text(text));
    }
    if !text.is_empty() {
        document.push(Block::code(text.trim_end()));
    }
    Ok(Shown::Document(document))
}

fn flatten<'v>(list: &'v List, prefix: &str, items: &mut Vec<(String, &'v Value)>) {
    for (position, (name, item)) in list.entries().enumerate() {
        if items.len() > MOST_ITEMS {
            return;
        }
        let path = match name.is_empty() {
            true => format!("{prefix}[[{}]]", position + 1),
            false => format!("{prefix}${}", quote_name(&name)),
        };
        match item {
            Value::List(inner) if !inner.is_empty() => flatten(inner, &path, items),
            _ => items.push((path, item)),
        }
    }
}

impl From<&Notice> for Note {
    fn from(notice: &Notice) -> Self {
        let tone = match notice.level {
            Level::Note => Tone::Note,
            Level::Warning => Tone::Warning,
        };
        let note = Self::new(tone, doc::Text::with_code_spans(&notice.message));
        let hints = notice.hints.iter();
        hints.fold(note, |note, hint| {
            note.hint(doc::Text::with_code_spans(hint))
        })
    }
}

impl Interpreter<'_> {
    /// As [`show`], with those of a fit's warnings that this cell has not shown yet.
    pub fn shown(&mut self, value: &Value, options: ShowOptions) -> Result<Shown> {
        let mut shown = self.workspace.monitor.supervise(|| show(value, options))?;
        self.last_shown = Some(value.clone());
        if let (Value::Object(object), Shown::Document(document)) = (value, &mut shown) {
            for notice in object.notices() {
                if self.first_mention(notice) {
                    document.push(Note::from(notice));
                }
            }
        }
        Ok(shown)
    }

    /// Shows `value` now, without a fit's natural chart.
    pub fn print(&mut self, value: &Value, options: ShowOptions) -> Result<()> {
        if let Value::Chart(chart) = value {
            return self.start_chart(chart.as_ref().clone());
        }
        match self.shown(value, options)? {
            Shown::Text(text) => self.host.text(&text),
            Shown::Document(document) => self.display(&document),
        }
        Ok(())
    }
}
