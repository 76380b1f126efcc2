//! `%%rust` cells. evcxr evaluates them in a helper process, whose crate is `kernel/evcxr`.

#[allow(dead_code, unused_imports, reason = "the rest is used by the cells")]
pub mod bridge;
mod header;
mod helper;
mod home;
mod inputs;
mod outputs;
mod program;
#[path = "../../evcxr/src/protocol.rs"]
mod protocol;
pub mod toolchain;

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::{env, fs};

pub use header::is_rust_cell;

use crate::diag::{Error, ErrorKind, Result, Source, Span, quoted_listing};
use crate::eval::{Interpreter, Shown};
use crate::render::Bundle;
use header::{Header, identifier};
use helper::{Gone, Helper};
use program::{Program, WITNESS, opening};
use protocol::Outcome;

/// The last value of a cell, by MIME type.
type Content = BTreeMap<String, String>;

const MOST_CONTENT_BYTES: usize = 10_000_000;

/// Why a cell failed. rustc may give several reasons.
pub struct Faults {
    pub first: Error,
    pub rest: Vec<Error>,
}

impl From<Error> for Faults {
    fn from(first: Error) -> Self {
        Self {
            first,
            rest: Vec::new(),
        }
    }
}

/// The Rust side of a notebook. It starts nothing until the first Rust cell.
#[derive(Default)]
pub struct RustCells {
    helper: Option<Helper>,
    variables: BTreeSet<String>,
}

impl RustCells {
    /// Runs a cell, and gives its rich output if it has one.
    pub fn run(&mut self, interp: &mut Interpreter, code: &str) -> Result<Option<Bundle>, Faults> {
        check_allowed()?;
        let source = Source::cell(code);
        let header = Header::read(&source)?;
        let exchange = tempfile::tempdir()
            .map_err(|error| Error::new(format!("cannot make a temporary folder: {error}")))?;
        let folder = exchange.path();
        let inputs = inputs::pass(interp, &header.inputs, folder)?;
        let added = format!("{}{}{inputs}", self.helper()?.dependencies, opening(folder));
        let content = self.evaluate(interp, &Program::new(&source, header.end, &added), folder)?;
        self.bring_back(interp, &header.outputs, folder)?;
        Ok(show(interp, content)?)
    }

    fn helper(&mut self) -> Result<&mut Helper> {
        let helper = self.helper.take().map_or_else(Helper::start, Ok)?;
        Ok(self.helper.insert(helper))
    }

    fn evaluate(
        &mut self,
        interp: &mut Interpreter,
        program: &Program,
        folder: &Path,
    ) -> Result<Content, Faults> {
        let helper = self.helper()?;
        let (generated, infers_types) = (helper.generated_source(), helper.infers_types);
        let reply = helper.evaluate(interp, &program.code);
        let reply = reply.map_err(|gone| self.start_afresh(gone))?;
        let mut variables = BTreeSet::from_iter(reply.variables);
        let finished = variables.remove(WITNESS);
        let before = std::mem::replace(&mut self.variables, variables);
        let error = match reply.outcome {
            _ if interp.check_interrupt().is_err() => {
                self.variables.clear();
                interrupted()
            }
            Outcome::Ran(content) if finished => return Ok(content),
            Outcome::Ran(_) => recorded_panic(program, folder, &generated).unwrap_or_else(|| {
                Error::new("the Rust cell stopped at a `?`, with the error printed above")
            }),
            Outcome::Crashed(how) => {
                let how = how.rsplit("status: ").next().unwrap_or_default();
                Error::new(format!("the Rust cell ended its process ({how})"))
            }
            Outcome::Rejected(diagnostics) => {
                let mut errors = diagnostics.iter().map(|found| program.explain(found));
                let first = errors.next();
                let first = first.unwrap_or_else(|| Error::new("the Rust cell does not compile"));
                return Err(Faults {
                    first,
                    rest: errors.collect(),
                });
            }
            Outcome::Failed(message) => {
                let needs_source = !infers_types && message.contains("determine type");
                let hint = needs_source.then(|| toolchain::ADD_LIBRARY_SOURCE.to_owned());
                return Err(Error::new(message.trim()).hints(hint).into());
            }
        };
        Err(error
            .hint(losses(before.difference(&self.variables)))
            .into())
    }

    fn start_afresh(&mut self, gone: Gone) -> Error {
        let lost = std::mem::take(self).variables;
        let error = match gone {
            Gone::Interrupted => interrupted(),
            Gone::Died(words) => Error::new("the helper for Rust cells stopped")
                .hints((!words.is_empty()).then_some(words)),
        };
        error
            .hint(losses(lost.iter()))
            .hint("Rust starts afresh, so run again the cells that define its functions and types")
    }

    /// Assigns every output, or none.
    fn bring_back(
        &mut self,
        interp: &mut Interpreter,
        names: &[Span],
        folder: &Path,
    ) -> Result<()> {
        if names.is_empty() {
            return Ok(());
        }
        let file = |position| folder.join(format!("out-{position}"));
        let sending = names.iter().enumerate().map(|(position, name)| {
            format!(
                "atrisk_bridge::send({:?}, &{});\n",
                file(position),
                identifier(name.text())
            )
        });
        let source = Source::cell(&sending.collect::<String>());
        // A panic that the cell caught must not be taken for one of these statements'.
        let _ = fs::remove_file(folder.join(bridge::PANIC_FILE));
        self.evaluate(interp, &Program::new(&source, 0, &opening(folder)), folder)
            .map_err(|faults| unsent(faults.first, names))?;
        let mut values = Vec::new();
        for (position, name) in names.iter().enumerate() {
            let value = outputs::read(interp, name.text(), &file(position));
            values.push(value.map_err(|error| error.at(name))?);
        }
        for (name, value) in names.iter().zip(values) {
            interp.workspace.globals.set(&name.text().into(), value);
        }
        Ok(())
    }
}

/// Anything but `on` counts as off, so that a slip in the setting never lets code run.
fn check_allowed() -> Result<()> {
    match env::var_os("ATRISK_RUST") {
        Some(setting) if setting != "on" => Err(Error::new("Rust cells are turned off here")
            .hint("whoever set up this Jupyter did so with the variable ATRISK_RUST")),
        _ => Ok(()),
    }
}

fn interrupted() -> Error {
    Error::new("the Rust cell was interrupted").of_kind(ErrorKind::Interrupted)
}

fn losses<'a>(lost: impl Iterator<Item = &'a String>) -> String {
    let lost: Vec<_> = lost.collect();
    if lost.is_empty() {
        return "no variable from an earlier cell was lost".to_owned();
    }
    format!(
        "Rust lost {}; the survival variables are all kept",
        quoted_listing(lost)
    )
}

fn recorded_panic(program: &Program, folder: &Path, generated: &Path) -> Option<Error> {
    let record = fs::read_to_string(folder.join(bridge::PANIC_FILE)).ok()?;
    let (line, message) = record.split_once('\n')?;
    let place = || {
        let position = line.parse::<usize>().ok()?.checked_sub(1)?;
        program.line_like(fs::read_to_string(generated).ok()?.lines().nth(position)?)
    };
    Some(Error {
        span: place().cloned(),
        ..Error::new(format!("the Rust cell panicked: {message}"))
    })
}

/// Restates an error in the statements that send `names`, which have a line each.
fn unsent(mut error: Error, names: &[Span]) -> Error {
    let place = error.span.take();
    let Some(name) = place.and_then(|span| names.get(span.line_number() - 1)) else {
        return error;
    };
    let word = identifier(name.text());
    let error = if error.message.contains("Outgoing") || error.message.ends_with("[E0277]") {
        Error::new(format!("`{word}` has a type that cannot be brought back"))
            .hint("-o takes a number, a bool, text, an Option or a Vec of these, or a Curve")
    } else {
        Error::new(format!("there is no Rust variable `{word}` to bring back"))
            .hint("define it with `let`, outside any braces, and do not move it")
    };
    error.at(name)
}

fn show(interp: &mut Interpreter, mut content: Content) -> Result<Option<Bundle>> {
    if content.keys().all(|kind| kind == "text/plain") {
        if let Some(text) = content.into_values().find(|text| text != "()") {
            interp.host.result(&Shown::Text(text));
        }
        return Ok(None);
    }
    if content.values().map(String::len).sum::<usize>() > MOST_CONTENT_BYTES {
        return Err(Error::new(
            "the cell ran, but its output passed the limit of 10 MB",
        ));
    }
    let kinds = content.keys().cloned().collect::<Vec<_>>().join(", ");
    content
        .entry("text/plain".to_owned())
        .or_insert(format!("<{kinds}>"));
    let data = content.into_iter().map(|(kind, text)| {
        let json = kind
            .ends_with("json")
            .then(|| serde_json::from_str(&text).ok());
        (
            kind,
            json.flatten().unwrap_or(serde_json::Value::String(text)),
        )
    });
    Ok(Some(Bundle {
        data: data.collect(),
        metadata: serde_json::Map::new(),
    }))
}
