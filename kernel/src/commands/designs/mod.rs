//! Study designs.

use crate::eval::Topic;

pub static TOPIC: Topic = Topic {
    title: "Study designs",
    commands: &[],
};
