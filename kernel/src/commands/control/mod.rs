//! Functions and control.

use crate::eval::Topic;

pub static TOPIC: Topic = Topic {
    title: "Functions and control",
    commands: &[],
};
