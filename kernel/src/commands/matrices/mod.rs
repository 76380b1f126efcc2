//! Matrices.

use crate::eval::Topic;

pub static TOPIC: Topic = Topic {
    title: "Matrices",
    commands: &[],
};
