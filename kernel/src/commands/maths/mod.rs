//! Maths.

mod elementwise;
mod extremes;
mod interpolation;
mod quantiles;
mod running;
mod spread;
mod sums;

use crate::eval::Topic;
pub use elementwise::round_to;
pub use quantiles::sample_quantile;
pub use sums::{mean, sum};

pub static TOPIC: Topic = Topic {
    title: "Maths",
    commands: &[
        elementwise::COMMANDS,
        sums::COMMANDS,
        extremes::COMMANDS,
        running::COMMANDS,
        quantiles::COMMANDS,
        spread::COMMANDS,
        interpolation::COMMANDS,
    ],
};
