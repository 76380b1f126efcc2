//! Teaching.

pub mod notation;
pub mod working;

use crate::eval::Topic;

pub static TOPIC: Topic = Topic {
    title: "Teaching",
    commands: &[],
};
