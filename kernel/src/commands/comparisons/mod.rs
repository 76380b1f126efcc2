//! Comparing groups.

use crate::eval::Topic;

pub static TOPIC: Topic = Topic {
    title: "Comparing groups",
    commands: &[],
};
