//! Hazards.

use crate::eval::Topic;

pub static TOPIC: Topic = Topic {
    title: "Hazards",
    commands: &[],
};
