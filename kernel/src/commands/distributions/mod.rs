//! Distributions and random draws.

mod families;
mod functions;
mod generator;
mod recycling;
mod sampling;

pub use generator::Generator;
pub use recycling::{Recycled, draw_count};

use crate::eval::Topic;

pub static TOPIC: Topic = Topic {
    title: "Distributions and random draws",
    commands: &[
        families::NORMAL,
        families::EXPONENTIAL,
        families::WEIBULL,
        families::GAMMA,
        families::LOG_NORMAL,
        families::LOGISTIC,
        families::CHI_SQUARED,
        families::STUDENT,
        families::VARIANCE_RATIO,
        families::UNIFORM,
        families::BINOMIAL,
        families::POISSON,
        sampling::COMMANDS,
    ],
};
