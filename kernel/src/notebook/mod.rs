//! Notebook files: running, verifying, exporting, and making a students' copy.

pub mod assign;
pub mod comparison;
pub mod execute;
pub mod export;
mod file;
pub mod verify;

pub use file::{Cell, NotebookFile};

use crate::render::page::joined_text;
