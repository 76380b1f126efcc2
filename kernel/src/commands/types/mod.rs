//! Types and factors.

use crate::eval::Topic;

pub static TOPIC: Topic = Topic {
    title: "Types and factors",
    commands: &[],
};
