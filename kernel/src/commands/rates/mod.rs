//! Rates and time scales.

use crate::eval::Topic;

pub static TOPIC: Topic = Topic {
    title: "Rates and time scales",
    commands: &[],
};
