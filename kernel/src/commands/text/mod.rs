//! Text.

use crate::eval::Topic;

pub static TOPIC: Topic = Topic {
    title: "Text",
    commands: &[],
};
