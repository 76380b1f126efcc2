//! Runs cells. It knows no socket, so tests can drive it directly.

mod completion;
mod context;
mod output;
mod overview;
mod provenance;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;

pub use output::{Output, Target};
pub use overview::catalogue;
pub use provenance::DATA_FILES_KEY;

use crate::commands;
use crate::diag::{Error, ErrorKind, Result, Source};
use crate::eval::{Interpreter, ShowOptions, Workspace};
pub use crate::eval::{Monitor, STACK_SIZE};
use crate::files::FileLog;
use crate::rust::{Faults, RustCells, is_rust_cell};
use crate::syntax::{Node, parse};
use crate::value::{PrintOptions, Value};
use output::Outlet;
use provenance::Provenance;

/// A notebook's variables and settings. It must live on a thread with [`STACK_SIZE`].
pub struct Session {
    pub workspace: Workspace,
    target: Target,
    provenance: Provenance,
    rust: RustCells,
}

/// An error, as the protocol reports it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Failure {
    pub name: String,
    pub message: String,
    pub traceback: Vec<String>,
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let name = match error.kind {
            ErrorKind::Syntax | ErrorKind::Unfinished => "SyntaxError",
            ErrorKind::WrongAnswer => "WrongAnswer",
            ErrorKind::Interrupted => "KeyboardInterrupt",
            ErrorKind::Ordinary | ErrorKind::Jump => "Error",
        };
        Self {
            name: name.to_owned(),
            traceback: error.report(),
            message: error.message,
        }
    }
}

impl From<Faults> for Failure {
    fn from(faults: Faults) -> Self {
        let mut failure = Self::from(faults.first);
        failure
            .traceback
            .extend(faults.rest.iter().flat_map(Error::report));
        failure
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Completeness {
    Complete,
    Incomplete { indent: String },
    Invalid,
}

/// Whether a console should run `code` or wait for more lines.
pub fn is_complete(code: &str) -> Completeness {
    if is_rust_cell(code) {
        // As with IPython's cell magics, a blank line ends the cell.
        return match code.rsplit_once('\n') {
            Some((_, last)) if last.trim().is_empty() => Completeness::Complete,
            _ => Completeness::Incomplete {
                indent: String::new(),
            },
        };
    }
    match parse(&Source::cell(code)) {
        Ok(_) => Completeness::Complete,
        Err(error) if error.kind == ErrorKind::Unfinished => Completeness::Incomplete {
            indent: "  ".repeat(context::Context::before(code).depth().max(1)),
        },
        Err(_) => Completeness::Invalid,
    }
}

impl Session {
    pub fn new(monitor: Monitor, target: Target) -> Self {
        PrintOptions::DEFAULT.make_current();
        Self {
            workspace: Workspace::new(commands::library(), monitor.clone()),
            target,
            provenance: Provenance::new(monitor),
            rust: RustCells::default(),
        }
    }

    /// The data files read so far, each with its SHA-256.
    pub fn data_files(&mut self) -> serde_json::Map<String, serde_json::Value> {
        self.provenance
            .update(self.workspace.state::<FileLog>().reads());
        self.provenance.digests()
    }

    /// Runs a cell, passing each output to `send` as it is made.
    pub fn run(&mut self, code: &str, send: &mut dyn FnMut(Output)) -> Result<(), Failure> {
        self.workspace.monitor.reset();
        if is_rust_cell(code) {
            return self.run_rust(code, send);
        }
        let statements = parse(&Source::cell(code))?;
        let mut outlet = Outlet::new(
            self.target,
            &self.workspace.monitor,
            &mut self.provenance,
            send,
        );
        let mut interp = Interpreter::new(&mut self.workspace, &mut outlet);
        let mut outcome = Ok(());
        for (position, statement) in statements.iter().enumerate() {
            let rest = &statements[position + 1..];
            outcome = guarded(&mut interp, |interp| run_statement(interp, statement, rest))
                .map_err(|error| error.at(&statement.span));
            if outcome.is_err() {
                break;
            }
        }
        let drawn = guarded(&mut interp, Interpreter::finish_chart);
        drop(interp);
        Ok(outcome
            .and(drawn)
            .and(outlet.abandoned.map_or(Ok(()), Err))?)
    }

    fn run_rust(&mut self, code: &str, send: &mut dyn FnMut(Output)) -> Result<(), Failure> {
        let mut outlet = Outlet::new(
            self.target,
            &self.workspace.monitor,
            &mut self.provenance,
            send,
        );
        let mut interp = Interpreter::new(&mut self.workspace, &mut outlet);
        let mut outcome = Ok(None);
        guarded(&mut interp, |interp| {
            outcome = self.rust.run(interp, code);
            Ok(())
        })?;
        drop(interp);
        if let Some(bundle) = outcome? {
            send(Output::Result(bundle));
        }
        Ok(())
    }
}

/// Runs `work` so that a failure, even a panic, leaves the variables as they were.
fn guarded<'a>(
    interp: &mut Interpreter<'a>,
    work: impl FnOnce(&mut Interpreter<'a>) -> Result<()>,
) -> Result<()> {
    let variables = interp.workspace.globals.snapshot();
    let attached = interp.workspace.attached.clone();
    let outcome = catch_unwind(AssertUnwindSafe(|| work(interp))).unwrap_or_else(|panic| {
        let cause = panic.downcast_ref::<String>().map(String::as_str);
        let cause = cause.or(panic.downcast_ref::<&str>().copied());
        Err(Error::new(format!(
            "internal error: {}",
            cause.unwrap_or("no cause given")
        ))
        .hint("this is a fault in atrisk, not in your code; your variables are safe"))
    });
    if outcome.is_err() {
        interp.workspace.globals.restore(variables);
        interp.workspace.attached = attached;
    }
    outcome
}

fn run_statement(interp: &mut Interpreter, statement: &Node, rest: &[Node]) -> Result<()> {
    interp.statement = Some(Rc::clone(statement));
    let outcome = interp.top_level(statement);
    interp
        .host
        .data_read(interp.workspace.state::<FileLog>().reads());
    let Some(value) = outcome? else {
        return Ok(());
    };
    // Notes added under a fit annotate its natural chart, so the fit still ends the cell.
    let is_note = |later: &Node| matches!(later.as_call(), Some(("callout", _)));
    let natural_chart = match &value {
        Value::Object(object) if rest.iter().all(is_note) => object.chart()?,
        _ => None,
    };
    let ends_cell = rest.is_empty() || natural_chart.is_some();
    if !ends_cell || matches!(value, Value::Chart(_)) {
        return interp.print(&value, ShowOptions::default());
    }
    let shown = interp.shown(&value, ShowOptions::default())?;
    interp.finish_chart()?;
    interp.host.result(&shown);
    natural_chart.map_or(Ok(()), |chart| interp.start_chart(chart))
}
