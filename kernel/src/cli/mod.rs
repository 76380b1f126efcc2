//! The command line, with a file for each subcommand.

mod assign;
mod export;
mod install;
mod install_rust;
mod kernel;
mod run;
mod verify;

use std::io::Write;
use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::diag::Error;

/// A Jupyter kernel for survival analysis
#[derive(Parser)]
#[command(name = "atrisk", version)]
struct CommandLine {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Run a script or a notebook, and print its results as text
    Run(run::Arguments),
    /// Write a notebook as one HTML page that opens anywhere
    Export(export::Arguments),
    /// Run notebooks again, and compare with their stored outputs
    Verify(verify::Arguments),
    /// Make the students' copy of a problem set
    Assign(assign::Arguments),
    /// Register this executable with Jupyter (pip does this by itself)
    Install(install::Arguments),
    /// Build the helper that runs %%rust cells (needs cargo)
    InstallRust(install_rust::Arguments),
    /// Serve a notebook; this is what Jupyter starts
    Kernel(kernel::Arguments),
}

/// Why a subcommand did not succeed.
enum Exit {
    /// The work failed, and has already said why: status 1.
    Reported,
    /// The work failed: status 1.
    Failed(String),
    /// The command line asks for something impossible: status 2, as for clap's own errors.
    Usage(String),
}

impl From<Error> for Exit {
    fn from(error: Error) -> Self {
        let hints = error.hints.iter().map(|hint| format!("\n  help: {hint}"));
        Self::Failed(error.message.clone() + &hints.collect::<String>())
    }
}

pub fn main() -> ExitCode {
    let outcome = match CommandLine::parse().command {
        Command::Run(arguments) => run::main(&arguments),
        Command::Export(arguments) => export::main(&arguments),
        Command::Verify(arguments) => verify::main(&arguments),
        Command::Assign(arguments) => assign::main(&arguments),
        Command::Install(arguments) => install::main(&arguments),
        Command::InstallRust(arguments) => install_rust::main(&arguments),
        Command::Kernel(arguments) => kernel::main(&arguments),
    };
    let (status, message) = match outcome {
        Ok(()) => (0, None),
        Err(Exit::Reported) => (1, None),
        Err(Exit::Failed(message)) => (1, Some(message)),
        Err(Exit::Usage(message)) => (2, Some(message)),
    };
    if let Some(message) = message {
        // With stderr closed, the status is all that can be said.
        let _ = writeln!(std::io::stderr(), "Error: {message}");
    }
    ExitCode::from(status)
}
