//! Distributions and random draws.

use crate::eval::Topic;

pub static TOPIC: Topic = Topic {
    title: "Distributions and random draws",
    commands: &[],
};
