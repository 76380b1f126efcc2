//! Working with a fitted model.

use crate::eval::Topic;

pub static TOPIC: Topic = Topic {
    title: "Working with a fitted model",
    commands: &[],
};
