//! Charts.

use crate::eval::Topic;

pub static TOPIC: Topic = Topic {
    title: "Charts",
    commands: &[],
};
