//! Calls every command with each argument replaced, in turn, by values that it does not expect.
//!
//! The calls come from the examples. One in `ODD_ARGUMENTS_STRIDE` of them is tried (by default
//! one in 23); set it to 1 for all, and `ODD_ARGUMENTS_ONLY` to a command's name for that alone.

use std::io::Write;
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::time::Duration;

use crate::diag::Source;
use crate::eval::{Command, Need};
use crate::session::{Monitor, Target};
use crate::syntax::{Node, parse, quote_name};

use super::notebook::{Notebook, all_commands, in_empty_folder, with_stack};

const ODD_VALUES: &[&str] = &[
    "NULL",
    "numeric(0)",
    "NA",
    "NA_character_",
    "Inf",
    "-Inf",
    "-1",
    "0",
    "0.5",
    "1e300",
    "1e15",
    "TRUE",
    "\"\"",
    "\"a\"",
    "c(3, 1, NA)",
    "c(1, 2)",
    "factor(c(\"a\", \"b\"))",
    "list()",
    "list(1, \"a\")",
    "matrix(0, 0, 2)",
    "diag(2)",
    "aml[0, ]",
    "data.frame()",
    "sum",
    "~1",
    "Surv(1:2)",
];

/// A call such as `lowess(iter = 1e15)` may rightly run for ever. It is interrupted after this.
const LONG: Duration = Duration::from_secs(3);
/// No call takes this long to heed an interrupt, even unoptimised on a busy machine.
const HANG: Duration = Duration::from_secs(60);

/// Starts a thread that hears of each call as it begins, and ends the process if one hangs.
fn watchdog() -> Sender<(String, Monitor)> {
    let (starting, started) = mpsc::channel::<(String, Monitor)>();
    std::thread::spawn(move || {
        let mut next = started.recv().map_err(RecvTimeoutError::from);
        while let Ok((code, monitor)) = next {
            next = started.recv_timeout(LONG);
            if matches!(next, Err(RecvTimeoutError::Timeout)) {
                monitor.interrupt();
                next = started.recv_timeout(HANG);
            }
            if matches!(next, Err(RecvTimeoutError::Timeout)) {
                // The test harness captures `eprintln`, and would lose it on exit.
                let _ = writeln!(std::io::stderr(), "`{code}` does not heed an interrupt");
                std::process::exit(1);
            }
        }
    });
    starting
}

fn find_call<'e>(expr: &'e Node, command: &Command) -> Option<&'e Node> {
    match expr.as_call() {
        Some((name, _)) if command.names().any(|own| own == name) => Some(expr),
        _ => expr
            .children()
            .into_iter()
            .find_map(|child| find_call(child, command)),
    }
}

/// The code that precedes the example's call of `command`, and that call with odd arguments.
fn variations(command: &Command) -> Option<(&'static str, Vec<String>)> {
    let statements = parse(&Source::cell(command.example)).ok()?;
    let (statement, call) = statements
        .iter()
        .rev()
        .find_map(|statement| Some((statement, find_call(statement, command)?)))?;
    let (name, args) = call.as_call()?;
    let written: Vec<String> = args.iter().map(ToString::to_string).collect();
    let mut calls = Vec::new();
    for odd in ODD_VALUES {
        for (position, arg) in args.iter().enumerate() {
            let mut changed = written.clone();
            changed[position] = arg.name.as_ref().map_or(odd.to_string(), |name| {
                format!("{} = {odd}", quote_name(name))
            });
            calls.push(format!("{name}({})", changed.join(", ")));
        }
        let unused = command.parameters().filter(|param| {
            !matches!(param.need, Need::Dots { .. })
                && !param.is_refused()
                && args
                    .iter()
                    .all(|arg| arg.name.as_deref() != Some(param.name))
        });
        for param in unused {
            let extended = [
                &written[..],
                &[format!("{} = {odd}", quote_name(param.name))],
            ]
            .concat();
            calls.push(format!("{name}({})", extended.join(", ")));
        }
    }
    Some((&command.example[..statement.span.range().start], calls))
}

#[test]
fn no_argument_makes_a_command_panic_or_hang() {
    let stride = std::env::var("ODD_ARGUMENTS_STRIDE").map_or(23, |stride| stride.parse().unwrap());
    let only = std::env::var("ODD_ARGUMENTS_ONLY").ok();
    let try_all = move || {
        let starting = watchdog();
        let mut faults = Vec::new();
        let mut tried = 0;
        let chosen = all_commands()
            .filter(|command| only.as_deref().is_none_or(|name| command.name == name));
        for (index, (set_up, calls)) in chosen.filter_map(variations).enumerate() {
            let mut notebook = Notebook::new(Target::Terminal);
            for call in calls.into_iter().skip(index % stride).step_by(stride) {
                starting
                    .send((call.clone(), notebook.monitor.clone()))
                    .unwrap();
                tried += 1;
                if let Err(failure) = notebook.outputs(&format!("{set_up}{call}"))
                    && failure.message.starts_with("internal error")
                {
                    faults.push(format!("{call}: {}", failure.message));
                }
            }
        }
        (tried, faults)
    };
    let (tried, faults) = with_stack(|| in_empty_folder(try_all));
    assert!(
        tried > 0 && faults.is_empty(),
        "of {tried} calls:\n{}",
        faults.join("\n")
    );
}
