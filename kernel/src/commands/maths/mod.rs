//! Maths.

use crate::eval::Topic;

pub static TOPIC: Topic = Topic {
    title: "Maths",
    commands: &[],
};
