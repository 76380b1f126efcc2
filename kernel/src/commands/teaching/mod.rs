//! Teaching: checked answers, and what the `steps` of every topic share.

mod check;
mod digest;
pub mod notation;
pub mod working;

pub use check::{CheckLog, Sighting};

use crate::eval::Topic;

pub static TOPIC: Topic = Topic {
    title: "Teaching",
    commands: &[check::COMMANDS],
};
