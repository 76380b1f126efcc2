//! Dates.

use crate::eval::Topic;

pub static TOPIC: Topic = Topic {
    title: "Dates",
    commands: &[],
};
