//! Types and factors.

mod conversion;
mod cutting;
mod factors;

use crate::eval::Topic;

pub static TOPIC: Topic = Topic {
    title: "Types and factors",
    commands: &[conversion::COMMANDS, factors::COMMANDS, cutting::COMMANDS],
};
