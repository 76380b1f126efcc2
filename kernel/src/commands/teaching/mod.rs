//! Teaching.

use crate::eval::Topic;

pub static TOPIC: Topic = Topic {
    title: "Teaching",
    commands: &[],
};
