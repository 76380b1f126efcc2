//! Tab completion and Shift-Tab help.

use std::fs;
use std::path::Path;

use atrisk_core::progress::Unwatched;
use rustc_hash::FxHashSet;

use super::Session;
use super::context::{Context, Opening, name_around, split_argument, trailing_name};
use super::output::Silent;
use crate::commands::help;
use crate::doc::{Block, Document};
use crate::eval::subscript::{field_names, find_field};
use crate::eval::{Command, Interpreter, Need, ShowOptions, Shown, show};
use crate::render::{self, Bundle};
use crate::rust::is_rust_cell;
use crate::syntax::{continues_name, quote_name, quote_text};
use crate::value::{Binding, Text, Value};

const MOST_FILES: usize = 500;

/// Texts that could replace the bytes `start..end` of the cell.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Completion {
    pub start: usize,
    pub end: usize,
    pub matches: Vec<Candidate>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Candidate {
    pub text: String,
    /// "function", "variable", "column", "field", "argument", "choice" or "path".
    pub kind: &'static str,
}

/// Gathers the candidates that start with what has been typed, each once.
struct Gatherer<'a> {
    typed: &'a str,
    offered: FxHashSet<String>,
    matches: Vec<Candidate>,
}

impl Gatherer<'_> {
    fn offer<S: AsRef<str>>(
        &mut self,
        kind: &'static str,
        words: impl IntoIterator<Item = S>,
        write: fn(&str) -> String,
    ) {
        for word in words
            .into_iter()
            .filter(|word| word.as_ref().starts_with(self.typed))
        {
            let text = write(word.as_ref());
            if self.offered.insert(text.clone()) {
                self.matches.push(Candidate { text, kind });
            }
        }
    }
}

impl Session {
    /// `cursor` is a byte offset.
    pub fn complete(&mut self, code: &str, cursor: usize) -> Completion {
        let cursor = code.floor_char_boundary(cursor);
        if is_rust_cell(code) && code[..cursor].trim_start().contains('\n') {
            return Completion {
                start: cursor,
                end: cursor,
                matches: Vec::new(),
            };
        }
        let before = &code[..cursor];
        let context = Context::before(before);
        let start = context
            .in_text
            .unwrap_or(cursor - trailing_name(before).len());
        let mut found = Gatherer {
            typed: &before[start..],
            offered: FxHashSet::default(),
            matches: Vec::new(),
        };
        match (context.in_text, before[..start].strip_suffix('$')) {
            _ if context.in_comment => {}
            (Some(_), _) => self.complete_text(code, start, &context, &mut found),
            (None, Some(owner)) => {
                let owner = self.value_before(owner).unwrap_or_default();
                let kind = if matches!(owner, Value::Frame(_)) {
                    "column"
                } else {
                    "field"
                };
                found.offer(kind, field_names(&owner), quote_name);
            }
            (None, None) => self.complete_name(code, start, &context, &mut found),
        }
        Completion {
            start,
            end: cursor,
            matches: found.matches,
        }
    }

    fn complete_text(&mut self, code: &str, start: usize, context: &Context, found: &mut Gatherer) {
        let before_quote = &code[..start - 1];
        if let Some(opening) = context.open.last() {
            if opening.bracket == '[' {
                let table = self.value_before(code[..opening.inside].trim_end_matches('['));
                return found.offer(
                    "column",
                    field_names(&table.unwrap_or_default()),
                    str::to_owned,
                );
            }
            let choices = self.choices(code, opening, &before_quote[opening.argument..]);
            if !choices.is_empty() {
                return found.offer("choice", choices, str::to_owned);
            }
        }
        found.offer("path", paths(found.typed), str::to_owned);
    }

    fn complete_name(&mut self, code: &str, start: usize, context: &Context, found: &mut Gatherer) {
        if let Some(opening) = context.open.last().filter(|opening| opening.bracket == '(') {
            let lead = &code[opening.argument.min(start)..start];
            if lead.trim_end().ends_with('=') {
                found.offer("choice", self.choices(code, opening, lead), quote_text);
            }
            for opening in context.open.iter().rev() {
                found.offer("column", self.columns_in_reach(code, opening), quote_name);
            }
            if lead.trim().is_empty() {
                found.offer("argument", self.unused_parameters(code, opening), |name| {
                    format!("{name} = ")
                });
            }
            if found.typed.is_empty() && !found.matches.is_empty() {
                return;
            }
        }
        let workspace = &self.workspace;
        let attached = workspace
            .attached
            .iter()
            .flat_map(|(_, table)| table.names().iter());
        found.offer("variable", workspace.globals.names(), quote_name);
        found.offer("column", attached, quote_name);
        found.offer(
            "function",
            workspace
                .library
                .names()
                .into_iter()
                .filter(|name| name.chars().all(continues_name)),
            str::to_owned,
        );
        found.offer(
            "variable",
            (workspace.library.outside.value_names)(),
            str::to_owned,
        );
        found.offer(
            "variable",
            ["TRUE", "FALSE", "NULL", "NA", "Inf"],
            str::to_owned,
        );
    }

    /// The value of the chain `a$b$c` that `code` ends with. Nothing of the user's is run.
    fn value_before(&mut self, code: &str) -> Option<Value> {
        let chain = code.trim_end_matches(|c| continues_name(c) || c == '$');
        let mut names = code[chain.len()..].split('$');
        let globals = self.workspace.globals.clone();
        let root = Interpreter::new(&mut self.workspace, &mut Silent)
            .find(&names.next()?.into(), &globals);
        names.try_fold(root.ok()??, |owner, name| find_field(&owner, name).ok()?)
    }

    /// The declarations that the call could mean: one, if its first argument settles which.
    fn declarations(&mut self, code: &str, opening: &Opening) -> Vec<&'static Command> {
        let library = self.workspace.library;
        let first = opening
            .piped
            .or(opening.arguments(code).first().map(|(_, value)| *value));
        let first = first.unwrap_or_default();
        let classes = match first.contains('~') {
            true => Some(&["formula"][..]),
            false => self
                .value_before(first)
                .filter(|value| !value.is_function())
                .map(|value| value.classes()),
        };
        let method = classes.and_then(|classes| {
            library
                .method(opening.callee, classes)
                .or(library.default_method(opening.callee))
        });
        method.map_or_else(
            || library.declarations(opening.callee).to_vec(),
            |method| vec![method],
        )
    }

    /// The choices of the argument that `lead` names, as in `conf.type = `.
    fn choices(&mut self, code: &str, opening: &Opening, lead: &str) -> Vec<&'static str> {
        let (name, _) = split_argument(lead);
        let params = self
            .declarations(code, opening)
            .into_iter()
            .flat_map(Command::parameters);
        let named = params.filter(|param| Some(param.name) == name);
        named
            .flat_map(|param| match param.need {
                Need::Choice(choices) | Need::OptionalChoice(choices) => choices.to_vec(),
                _ => Vec::new(),
            })
            .collect()
    }

    fn unused_parameters(&mut self, code: &str, opening: &Opening) -> Vec<Text> {
        let mut names: Vec<Text> = match self.workspace.globals.get(opening.callee) {
            Some(Binding::Value(Value::Function(crate::value::Function::Closure(closure)))) => {
                closure
                    .definition
                    .parameters
                    .iter()
                    .map(|parameter| parameter.name.clone())
                    .collect()
            }
            _ => {
                let params = self
                    .declarations(code, opening)
                    .into_iter()
                    .flat_map(Command::parameters);
                params
                    .filter(|param| !param.is_refused())
                    .map(|param| param.name.into())
                    .collect()
            }
        };
        let written = opening.arguments(code);
        names.retain(|name| {
            &**name != "..." && !written.iter().any(|(used, _)| *used == Some(name))
        });
        names
    }

    /// The columns of any table that is an argument of the call, or is piped into it.
    fn columns_in_reach(&mut self, code: &str, opening: &Opening) -> Vec<Text> {
        let values = opening.arguments(code).into_iter().map(|(_, value)| value);
        let names = values
            .chain(opening.piped)
            .filter(|value| value.chars().all(continues_name));
        let tables = names.filter_map(|name| self.value_before(name));
        tables
            .filter(|value| matches!(value, Value::Frame(_)))
            .flat_map(|table| field_names(&table))
            .collect()
    }

    /// Help on the name at `cursor`, a byte offset, or else on the call around it.
    pub fn inspect(&mut self, code: &str, cursor: usize) -> Option<Bundle> {
        if is_rust_cell(code) {
            return None;
        }
        let cursor = code.floor_char_boundary(cursor);
        let context = Context::before(&code[..cursor]);
        let word = name_around(code, cursor);
        let is_called = code[word.end..].trim_start().starts_with('(');
        let variable = self.workspace.globals.get(&code[word.clone()]);
        let variable = variable
            .filter(|binding| !is_called || binding.known().is_some_and(Value::is_function));
        let document = match variable.as_ref().and_then(Binding::known) {
            Some(value) => variable_page(&code[word], value)?,
            None => {
                let is_argument =
                    code[word.end..].trim_start().starts_with('=') && context.depth() > 0;
                let own = (!is_argument)
                    .then(|| help::page(&code[word], None))
                    .flatten();
                own.or_else(|| {
                    context.open.iter().rev().find_map(|opening| {
                        match self.declarations(code, opening)[..] {
                            [only] => help::page(opening.callee, Some(only)),
                            _ => help::page(opening.callee, None),
                        }
                    })
                })?
            }
        };
        render::bundles(&document, &Unwatched)
            .ok()?
            .into_iter()
            .next()
    }
}

fn variable_page(name: &str, value: &Value) -> Option<Document> {
    let mut page = Document::from(Block::heading(format!("{name}: {}", value.describe())));
    match show(value, ShowOptions::default()).ok()? {
        Shown::Text(text) => page.push(Block::code(text)),
        Shown::Document(document) => page.append(document),
    }
    Some(page)
}

/// The files and folders beside the one that `typed` begins to name, sorted.
fn paths(typed: &str) -> Vec<String> {
    let (folder, start) = typed.split_at(typed.rfind('/').map_or(0, |slash| slash + 1));
    let entries = fs::read_dir(Path::new(".").join(folder))
        .into_iter()
        .flatten()
        .flatten();
    let path = |entry: fs::DirEntry| {
        let name = entry.file_name().into_string().ok()?;
        let slash = if entry.path().is_dir() { "/" } else { "" };
        let wanted = name.starts_with(start) && (!name.starts_with('.') || !start.is_empty());
        wanted.then(|| format!("{folder}{name}{slash}"))
    };
    let mut paths: Vec<String> = entries.filter_map(path).take(MOST_FILES).collect();
    paths.sort_unstable();
    paths
}
