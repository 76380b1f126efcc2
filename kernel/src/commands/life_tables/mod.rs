//! Life tables.

use crate::eval::Topic;

pub static TOPIC: Topic = Topic {
    title: "Life tables",
    commands: &[],
};
