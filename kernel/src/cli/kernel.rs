//! `atrisk kernel`.

use std::path::PathBuf;

use super::Exit;
use crate::jupyter;

#[derive(clap::Args)]
pub struct Arguments {
    /// The file in which Jupyter gives the addresses and the key
    connection_file: PathBuf,
    /// `jupyter run` and `jupyter console` append their own arguments to a kernel's
    #[arg(hide = true, trailing_var_arg = true, allow_hyphen_values = true)]
    _launcher_arguments: Vec<std::ffi::OsString>,
}

pub fn main(arguments: &Arguments) -> Result<(), Exit> {
    jupyter::serve(&arguments.connection_file).map_err(|error| Exit::Failed(error.to_string()))
}
