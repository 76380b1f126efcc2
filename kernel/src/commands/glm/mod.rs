//! Poisson, logistic and linear models.

use crate::eval::Topic;

pub static TOPIC: Topic = Topic {
    title: "Poisson, logistic and linear models",
    commands: &[],
};
