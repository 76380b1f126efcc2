//! `atrisk export`.

use std::io::Write;
use std::path::PathBuf;

use super::Exit;
use super::run::{absolute, on_session_thread};
use crate::diag::Error;
use crate::files::write_atomically;
use crate::notebook::{NotebookFile, export};

#[derive(clap::Args)]
pub struct Arguments {
    /// The notebook, with the outputs that the page should show
    notebook: PathBuf,
    /// Where to write the page
    #[arg(short, long, value_name = "FILE.html")]
    output: PathBuf,
    /// Fold each cell's code away, for the reader to open
    #[arg(long)]
    hide_code: bool,
}

pub fn main(arguments: &Arguments) -> Result<(), Exit> {
    // This also keeps a slip of the hand from replacing the notebook or a data file.
    let extension = arguments.output.extension().unwrap_or_default();
    if !["html", "htm"]
        .iter()
        .any(|end| extension.eq_ignore_ascii_case(end))
    {
        let message = "the page's name must end in .html; for other formats, use nbconvert";
        return Err(Exit::Usage(message.to_owned()));
    }
    let notebook = NotebookFile::read(&arguments.notebook)?;
    let path = absolute(&arguments.notebook)?;
    let options = export::Options {
        name: &path.file_stem().unwrap_or_default().to_string_lossy(),
        folder: path.parent().unwrap_or(&path),
        hide_code: arguments.hide_code,
    };
    // A deeply nested formula needs the deep stack.
    let page = on_session_thread(|| Ok(export::page(&notebook, &options)))?;

    let target = arguments.output.to_string_lossy();
    write_atomically(&target, |file| {
        let written = file.write_all(page.html.as_bytes());
        written.map_err(|error| Error::new(format!("cannot write `{target}`: {error}")))
    })?;
    for warning in page.warnings {
        let _ = writeln!(std::io::stderr(), "Warning: {warning}");
    }
    Ok(())
}
