//! `atrisk run`.

use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use super::Exit;
use crate::notebook::NotebookFile;
use crate::notebook::execute::{enter_folder_of, refreshed};
use crate::render::Bundle;
use crate::session::{self, Monitor, Output, Session, Target};

#[derive(clap::Args)]
pub struct Arguments {
    /// A script, a notebook (.ipynb), or - for standard input
    file: PathBuf,
    /// Store the fresh outputs in the notebook, unless a cell fails
    #[arg(long)]
    save: bool,
}

pub fn main(arguments: &Arguments) -> Result<(), Exit> {
    if arguments
        .file
        .extension()
        .is_some_and(|extension| extension.eq_ignore_ascii_case("ipynb"))
    {
        return on_session_thread(|| run_notebook(&arguments.file, arguments.save));
    }
    if arguments.save {
        return Err(Exit::Usage("--save needs a notebook (.ipynb)".to_owned()));
    }
    let code = read_script(&arguments.file)?;
    on_session_thread(|| run_script(&code))
}

/// `path` in a form that stays true when the working folder changes.
pub(super) fn absolute(path: &Path) -> Result<PathBuf, Exit> {
    std::path::absolute(path).map_err(|error| {
        Exit::Usage(format!(
            "cannot use the path \"{}\": {error}",
            path.display()
        ))
    })
}

fn run_notebook(given: &Path, save: bool) -> Result<(), Exit> {
    let (notebook, path) = (NotebookFile::read(given)?, absolute(given)?);
    enter_folder_of(&path)?;
    let target = if save {
        Target::Notebook
    } else {
        Target::Terminal
    };
    let mut session = Session::new(Monitor::default(), target);
    // A reader that has gone away must not cost the outputs that are to be saved.
    let fresh = refreshed(&notebook, &mut session, &mut |output| drop(print(output)))?;
    if save {
        fresh.write(&path)?;
    }
    Ok(())
}

/// Runs `work` on a thread whose stack is deep enough for a session.
pub(super) fn on_session_thread<T: Send>(
    work: impl FnOnce() -> Result<T, Exit> + Send,
) -> Result<T, Exit> {
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new()
            .stack_size(session::STACK_SIZE)
            .spawn_scoped(scope, work)
            .map_err(|error| Exit::Failed(format!("cannot start a thread: {error}")))?;
        thread.join().unwrap_or(Err(Exit::Reported))
    })
}

fn read_script(path: &Path) -> Result<String, Exit> {
    let bytes = if path == Path::new("-") {
        let mut bytes = Vec::new();
        io::stdin().read_to_end(&mut bytes).map(|_| bytes)
    } else {
        std::fs::read(path)
    };
    let name = path.display();
    let bytes = bytes.map_err(|error| Exit::Failed(format!("cannot read {name}: {error}")))?;
    // This drops a byte-order mark, and follows one that announces UTF-16.
    match encoding_rs::UTF_8.decode(&bytes) {
        (code, _, false) => Ok(code.into_owned()),
        (_, _, true) => Err(Exit::Failed(format!(
            "{name} is not UTF-8 text; save it with that encoding"
        ))),
    }
}

fn run_script(code: &str) -> Result<(), Exit> {
    let monitor = Monitor::default();
    let mut session = Session::new(monitor.clone(), Target::Terminal);
    let mut printed = Ok(());
    let outcome = session.run(code, &mut |output| {
        if printed.is_ok() {
            printed = print(&output);
        }
        if printed.is_err() {
            monitor.interrupt();
        }
    });
    match (printed.and_then(|()| io::stdout().flush()), outcome) {
        // The reader has all that it wants, as in `atrisk run script.R | head`.
        (Err(error), _) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        (Err(error), _) => Err(Exit::Failed(format!("cannot write the output: {error}"))),
        (Ok(()), Ok(())) => Ok(()),
        (Ok(()), Err(failure)) => {
            let _ = writeln!(io::stderr(), "{}", failure.traceback.join("\n"));
            Err(Exit::Reported)
        }
    }
}

fn print(output: &Output) -> io::Result<()> {
    match output {
        Output::Text(text) => io::stdout().write_all(text.as_bytes()),
        Output::Display(bundle) | Output::Result(bundle) => print_plain(bundle, io::stdout()),
        Output::Notice(bundle) => {
            io::stdout().flush()?;
            print_plain(bundle, io::stderr())
        }
    }
}

fn print_plain(bundle: &Bundle, mut stream: impl Write) -> io::Result<()> {
    match bundle.data.get("text/plain").and_then(|text| text.as_str()) {
        Some(text) => writeln!(stream, "{}", text.strip_suffix('\n').unwrap_or(text)),
        None => Ok(()),
    }
}
