//! Numerical methods and simple tests.

use crate::eval::Topic;

pub static TOPIC: Topic = Topic {
    title: "Numerical methods and simple tests",
    commands: &[],
};
