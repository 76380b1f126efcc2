//! Files.

use crate::eval::Topic;

pub static TOPIC: Topic = Topic {
    title: "Files",
    commands: &[],
};
