//! Verbs for data frames.

use crate::eval::Topic;

pub static TOPIC: Topic = Topic {
    title: "Verbs for data frames",
    commands: &[],
};
