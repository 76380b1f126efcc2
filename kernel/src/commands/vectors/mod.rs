//! Vectors.

mod calendar;
mod conditions;
mod equality;
mod making;
mod operators;
mod ordering;
pub mod parts;
mod searching;

use crate::eval::Topic;
pub use making::{USE_NAMES, joined};

pub static TOPIC: Topic = Topic {
    title: "Vectors",
    commands: &[
        making::COMMANDS,
        parts::COMMANDS,
        ordering::COMMANDS,
        searching::COMMANDS,
        conditions::COMMANDS,
        equality::COMMANDS,
        operators::COMMANDS,
    ],
};
