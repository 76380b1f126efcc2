//! Vectors.

use crate::eval::Topic;

pub static TOPIC: Topic = Topic {
    title: "Vectors",
    commands: &[],
};
