//! The atrisk executable's internals. They carry no promise of stability: Rust
//! programs should use `atrisk-core`.
//!
//! Each module imports only from those listed before it in `docs/architecture.md`.

mod allocator;
mod cli;
mod commands;
mod diag;
mod doc;
mod eval;
mod files;
#[cfg(any(test, fuzzing))]
pub mod fuzz;
mod jupyter;
mod model;
mod notebook;
mod render;
mod rust;
mod session;
mod syntax;
#[cfg(test)]
mod tests;
mod value;

/// Runs the command line.
pub fn main() -> std::process::ExitCode {
    allocator::suit_address_space();
    cli::main()
}
