//! Counts and summaries.

use crate::eval::Topic;

pub static TOPIC: Topic = Topic {
    title: "Counts and summaries",
    commands: &[],
};
