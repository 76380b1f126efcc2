//! `atrisk assign`.

use std::path::PathBuf;

use super::Exit;
use super::run::{absolute, on_session_thread};
use crate::notebook::NotebookFile;
use crate::notebook::assign::students_copy;
use crate::notebook::execute::enter_folder_of;
use crate::session::{Monitor, Session, Target};

#[derive(clap::Args)]
pub struct Arguments {
    /// The master, with its solutions
    notebook: PathBuf,
    /// Where to write the students' copy
    #[arg(short, long, value_name = "FILE.ipynb")]
    output: PathBuf,
    /// Only hide what each check expects, and leave solutions and hidden tests to nbgrader
    #[arg(long)]
    digests_only: bool,
}

pub fn main(arguments: &Arguments) -> Result<(), Exit> {
    let master = NotebookFile::read(&arguments.notebook)?;
    let output = absolute(&arguments.output)?;
    if output.exists() && output.canonicalize().ok() == arguments.notebook.canonicalize().ok() {
        let message = "the students' copy would overwrite the master; give -o another name";
        return Err(Exit::Usage(message.to_owned()));
    }
    on_session_thread(|| {
        enter_folder_of(&arguments.notebook)?;
        let mut session = Session::new(Monitor::default(), Target::Terminal);
        Ok(students_copy(&master, &mut session, arguments.digests_only)?.write(&output)?)
    })
}
