//! Evaluates Rust cells for the atrisk kernel, which starts it as the leader of a process group.
//!
//! Its one argument is a `Cargo.lock` that fixes the versions of the core's dependencies.

mod diagnostics;
mod lifetime;
mod printing;
mod protocol;

use std::path::PathBuf;
use std::process::ExitCode;
use std::{env, fs};

use evcxr::{CommandContext, Error};

use printing::{Printing, tell};
use protocol::{Event, Outcome, Reply};

fn main() -> ExitCode {
    // evcxr starts this executable again, to run the compiled cells.
    evcxr::runtime_hook();
    match serve() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("{error}");
            ExitCode::FAILURE
        }
    }
}

fn serve() -> Result<(), Error> {
    let (Some(lock_file), Some(folder)) = (env::args_os().nth(1), env::var_os("EVCXR_TMPDIR"))
    else {
        return Err("the atrisk kernel starts this program by itself".into());
    };
    lifetime::survive_interrupts();
    let requests = lifetime::requests();
    let (mut context, outputs) = CommandContext::new()?;
    // Not sooner: evcxr begins by compiling a crate with no dependencies, which empties the lock.
    fs::copy(lock_file, PathBuf::from(folder).join("Cargo.lock"))?;
    let printing = Printing::start(outputs);
    for request in requests {
        let code: String = serde_json::from_str(&request).map_err(|error| error.to_string())?;
        recover(&mut context);
        let outcome = evaluate(&mut context, &code);
        printing.finish();
        let variables = context.variables_and_types();
        let variables = variables.map(|(name, _)| name.to_owned()).collect();
        tell(&Event::Done(Reply { outcome, variables }));
    }
    Ok(())
}

/// An interrupt ends the process that holds the variables, even while evcxr is not watching it.
/// Any evaluation makes evcxr notice and start another; its `:restart` would keep the lost names.
fn recover(context: &mut CommandContext) {
    let process = context.process_handle();
    let has_ended = || {
        process
            .lock()
            .is_ok_and(|mut child| matches!(child.try_wait(), Ok(Some(_))))
    };
    if lifetime::take_interrupt() && has_ended() {
        let _ = context.execute("();");
    }
}

fn evaluate(context: &mut CommandContext, code: &str) -> Outcome {
    match context.execute(code) {
        Ok(outputs) => Outcome::Ran(outputs.content_by_mime_type.into_iter().collect()),
        Err(Error::CompilationErrors(errors)) => {
            Outcome::Rejected(errors.iter().map(diagnostics::describe).collect())
        }
        Err(Error::SubprocessTerminated(how)) => Outcome::Crashed(how),
        Err(error) => Outcome::Failed(error.to_string()),
    }
}
