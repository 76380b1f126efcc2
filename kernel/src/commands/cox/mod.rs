//! Cox models: the fit, its predictions and diagnostics, and the data that it needs.

mod bases;
mod split;
mod tmerge;

use crate::eval::Topic;

pub static TOPIC: Topic = Topic {
    title: "Cox models",
    commands: &[split::COMMANDS, tmerge::COMMANDS, bases::COMMANDS],
};
