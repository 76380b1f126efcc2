//! Notebook files: running, verifying, and making a students' copy.

pub mod assign;
mod comparison;
pub mod execute;
mod file;
pub mod verify;

pub use file::{Cell, NotebookFile, joined_text};
