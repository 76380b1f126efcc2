//! Finds the Rust toolchain, and builds the helper with it.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use super::home::Home;
use crate::diag::{Error, Result};

pub const ADD_LIBRARY_SOURCE: &str = "to have types inferred, add the standard library's source \
    with `rustup component add rust-src`, and restart the kernel";

/// A command under which rustup never fetches a toolchain by itself.
pub fn command(program: impl AsRef<Path>) -> Command {
    let mut command = Command::new(program.as_ref());
    command.env("RUSTUP_AUTO_INSTALL", "0");
    command
}

fn answer(program: &str, argument: &str) -> Option<String> {
    let output = command(program).arg(argument).output().ok()?;
    let text = String::from_utf8(output.stdout).ok()?;
    output.status.success().then(|| text.trim().to_owned())
}

pub fn check_cargo() -> Result<()> {
    if !cfg!(unix) {
        return Err(Error::new("Rust cells do not run on Windows").hint("use atrisk under WSL"));
    }
    answer("cargo", "--version").map(drop).ok_or_else(|| {
        Error::new("Rust cells need cargo, which is not on the PATH or does not run").hint(format!(
            "install Rust {} or later from https://rustup.rs, run `atrisk install-rust`, \
             and restart Jupyter",
            env!("CARGO_PKG_RUST_VERSION")
        ))
    })
}

/// The standard library's source, from which evcxr infers the types of variables.
pub fn library_source() -> Option<PathBuf> {
    let named = env::var_os("RUST_SRC_PATH").and_then(|path| std::path::absolute(path).ok());
    let component = answer("rustc", "--print=sysroot")
        .map(|root| Path::new(&root).join("lib/rustlib/src/rust/library"));
    named
        .into_iter()
        .chain(component)
        .find(|folder| folder.join("core").is_dir())
}

/// Builds the helper, with cargo's messages on the terminal, and gives its path.
pub fn install(optimised: bool) -> Result<PathBuf> {
    check_cargo()?;
    let home = Home::find()?;
    let source = home.helper_source()?;
    let chosen = env::var_os("CARGO_TARGET_DIR").and_then(|path| std::path::absolute(path).ok());
    let target = chosen.clone().unwrap_or_else(|| source.join("target"));
    let status = command("cargo")
        .args(["build", "--locked"])
        .args(optimised.then_some("--release"))
        .env("CARGO_TARGET_DIR", &target)
        .current_dir(&source)
        .status();
    if !status.is_ok_and(|status| status.success()) {
        return Err(
            Error::new("cargo could not build the helper for Rust cells")
                .hint("its messages are above; the same command goes on from where it stopped"),
        );
    }
    let built = target
        .join(if optimised { "release" } else { "debug" })
        .join("atrisk-rust");
    let helper = home.helper();
    // A file that is running can be replaced, but not written to.
    let draft = helper.with_extension("new");
    fs::copy(built, &draft)
        .and_then(|_| fs::rename(&draft, &helper))
        .map_err(|error| Error::new(format!("cannot write {}: {error}", helper.display())))?;
    if chosen.is_none() {
        // If it stays, it only takes up room.
        let _ = fs::remove_dir_all(target);
    }
    Ok(helper)
}
