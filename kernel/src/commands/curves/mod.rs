//! Survival curves.

use crate::eval::Topic;

pub static TOPIC: Topic = Topic {
    title: "Survival curves",
    commands: &[],
};
