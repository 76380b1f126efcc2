//! `atrisk install`.

use std::env;
use std::io::Write;
use std::path::{Path, PathBuf};

use super::Exit;
use crate::jupyter::kernelspec;

#[derive(clap::Args)]
#[group(multiple = false)]
pub struct Arguments {
    /// For the current user, in every environment (the default)
    #[arg(long)]
    user: bool,
    /// For the active virtual or conda environment
    #[arg(long)]
    sys_prefix: bool,
    /// Under DIR/share/jupyter
    #[arg(long, value_name = "DIR")]
    prefix: Option<PathBuf>,
}

pub fn main(arguments: &Arguments) -> Result<(), Exit> {
    let data_folder = match &arguments.prefix {
        Some(prefix) => data_folder_under(prefix),
        None if arguments.sys_prefix => data_folder_under(&active_environment()?),
        None => user_data_folder().ok_or_else(|| {
            Exit::Failed("cannot find your home folder; use --prefix DIR".to_owned())
        })?,
    };
    let folder = env::current_exe()
        .and_then(|executable| kernelspec::install(&executable, &data_folder))
        .map_err(|error| {
            let place = data_folder.display();
            Exit::Failed(format!("cannot write the kernelspec in {place}: {error}"))
        })?;
    // The work is done, whether or not anyone is reading.
    let _ = writeln!(
        std::io::stdout(),
        "Installed the atrisk kernelspec in {}",
        folder.display()
    );
    Ok(())
}

fn data_folder_under(prefix: &Path) -> PathBuf {
    prefix.join("share").join("jupyter")
}

fn active_environment() -> Result<PathBuf, Exit> {
    let prefix = folder_named_by("VIRTUAL_ENV").or_else(|| folder_named_by("CONDA_PREFIX"));
    prefix.ok_or_else(|| {
        let advice = "no virtual or conda environment is active; activate one, or use --prefix DIR";
        Exit::Usage(advice.to_owned())
    })
}

/// What `jupyter --data-dir` prints.
fn user_data_folder() -> Option<PathBuf> {
    if let Some(folder) = folder_named_by("JUPYTER_DATA_DIR") {
        return Some(folder);
    }
    if cfg!(windows) {
        return Some(folder_named_by("APPDATA")?.join("jupyter"));
    }
    if cfg!(target_os = "macos") {
        return Some(env::home_dir()?.join("Library/Jupyter"));
    }
    let shared = folder_named_by("XDG_DATA_HOME");
    let shared = shared.or_else(|| Some(env::home_dir()?.join(".local/share")))?;
    Some(shared.join("jupyter"))
}

fn folder_named_by(variable: &str) -> Option<PathBuf> {
    let value = env::var_os(variable).filter(|value| !value.is_empty());
    value.map(PathBuf::from)
}
