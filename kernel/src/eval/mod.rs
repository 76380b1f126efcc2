//! The interpreter.

mod assign;
mod call;
mod canvas;
mod command;
mod evaluate;
mod interpreter;
mod invoke;
mod library;
mod lookup;
mod matching;
mod monitor;
pub mod operators;
mod recorded;
mod show;
pub mod subscript;

pub use call::Call;
pub use canvas::{Canvas, ChartFile, Device, Grid};
pub use command::{Command, Need, Param};
pub use interpreter::{Host, Interpreter, Workspace};
pub use library::{Library, Outside, Topic};
pub use monitor::{Monitor, Watch};
pub use recorded::Recorded;
pub use show::{ShowOptions, Shown, column_type, frame_table, show};

/// The stack that the interpreter's thread needs. Only the part used takes memory.
pub const STACK_SIZE: usize = 256 << 20;
