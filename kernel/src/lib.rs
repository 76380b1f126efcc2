//! The atrisk executable's internals. They carry no promise of stability: Rust
//! programs should use `atrisk-core`.
//!
//! Each module imports only from those listed before it in `docs/architecture.md`.

#[cfg(target_os = "linux")]
mod allocator;
pub mod cli;
pub mod commands;
pub mod diag;
pub mod doc;
pub mod eval;
pub mod files;
pub mod jupyter;
pub mod model;
pub mod notebook;
pub mod render;
pub mod rust;
pub mod session;
pub mod syntax;
pub mod value;
