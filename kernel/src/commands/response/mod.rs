//! The survival response.

use crate::eval::Topic;

pub static TOPIC: Topic = Topic {
    title: "The survival response",
    commands: &[],
};
