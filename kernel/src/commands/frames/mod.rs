//! Data frames and lists.

use crate::eval::Topic;

pub static TOPIC: Topic = Topic {
    title: "Data frames and lists",
    commands: &[],
};
