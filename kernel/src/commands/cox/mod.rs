//! Cox models.

use crate::eval::Topic;

pub static TOPIC: Topic = Topic {
    title: "Cox models",
    commands: &[],
};
