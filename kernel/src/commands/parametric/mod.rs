//! Parametric models.

use crate::eval::Topic;

pub static TOPIC: Topic = Topic {
    title: "Parametric models",
    commands: &[],
};
