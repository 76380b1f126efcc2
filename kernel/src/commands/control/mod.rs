//! Functions and control.

mod applying;
mod flow;
mod messages;
mod workspace;

use crate::eval::Topic;
pub use applying::simplify;

pub static TOPIC: Topic = Topic {
    title: "Functions and control",
    commands: &[
        applying::COMMANDS,
        flow::COMMANDS,
        messages::COMMANDS,
        workspace::COMMANDS,
    ],
};
