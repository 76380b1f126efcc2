//! `atrisk install-rust`.

use std::io::{self, Write};

use super::Exit;
use crate::rust::toolchain;

#[derive(clap::Args)]
pub struct Arguments {
    /// Build the helper far sooner, at the cost of a slow first Rust cell in every kernel
    #[arg(long)]
    unoptimised: bool,
}

pub fn main(arguments: &Arguments) -> Result<(), Exit> {
    let helper = toolchain::install(!arguments.unoptimised)?;
    let mut report = format!(
        "Installed the helper for Rust cells as {}",
        helper.display()
    );
    if toolchain::library_source().is_none() {
        report += &format!("\n  help: {}", toolchain::ADD_LIBRARY_SOURCE);
    }
    // With stdout closed, the status is all that can be said.
    let _ = writeln!(io::stdout(), "{report}");
    Ok(())
}
