//! `atrisk verify`.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::Exit;
use super::run::{absolute, on_session_thread};
use crate::diag::{Result, count_of};
use crate::notebook::NotebookFile;
use crate::notebook::execute::enter_folder_of;
use crate::notebook::verify::{Verdict, verify};
use crate::session::{Monitor, Session, Target};

#[derive(clap::Args)]
pub struct Arguments {
    /// Notebooks with stored outputs
    #[arg(required = true)]
    notebooks: Vec<PathBuf>,
    /// Run %%rust cells too. They can do anything, so trust the notebooks first
    #[arg(long)]
    rust: bool,
}

pub fn main(arguments: &Arguments) -> Result<(), Exit> {
    let start = absolute(Path::new("."))?;
    let mut all_agree = true;
    for given in &arguments.notebooks {
        let outcome = on_session_thread(|| {
            // The notebook before this one ran in its own folder.
            std::env::set_current_dir(&start).map_err(|error| {
                Exit::Failed(format!("cannot return to {}: {error}", start.display()))
            })?;
            Ok(run(given, arguments.rust)?)
        });
        all_agree &= outcome
            .as_ref()
            .is_ok_and(|verdict| verdict.differences.is_empty());
        // With a stream closed, the status is all that can be said.
        let _ = match outcome {
            Ok(verdict) => writeln!(io::stdout(), "{}: {}", given.display(), report(&verdict)),
            Err(Exit::Failed(message) | Exit::Usage(message)) => {
                writeln!(io::stderr(), "Error: {message}")
            }
            Err(Exit::Reported) => Ok(()),
        };
    }
    if all_agree {
        Ok(())
    } else {
        Err(Exit::Reported)
    }
}

fn run(path: &Path, run_rust: bool) -> Result<Verdict> {
    let notebook = NotebookFile::read(path)?;
    enter_folder_of(path)?;
    Ok(verify(
        &notebook,
        &mut Session::new(Monitor::default(), Target::Notebook),
        run_rust,
    ))
}

fn report(verdict: &Verdict) -> String {
    let mut lines = vec![match (verdict.differences.len(), verdict.agreeing) {
        (0, 0) => "it runs, but has no stored outputs to compare".to_owned(),
        (0, agreeing) => format!("{} reproduced", count_of(agreeing, "cell")),
        (differing, _) => format!("{} not reproduced", count_of(differing, "cell")),
    }];
    lines.extend(
        verdict
            .differences
            .iter()
            .map(|difference| difference.replace('\n', "\n    ")),
    );
    let changed =
        |name| format!("the data file \"{name}\" has changed since the outputs were stored");
    lines.extend(verdict.changed_files.iter().map(changed));
    if verdict.unstored > 0 && verdict.agreeing > 0 {
        lines.push(format!(
            "{} had no stored output to compare",
            count_of(verdict.unstored, "cell")
        ));
    }
    lines.join("\n  ")
}
