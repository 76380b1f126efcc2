//! Optimisation, roots, integrals, and the tests of a first course in statistics.

mod adjust;
mod chi_squared;
mod integrate;
mod methods;
mod optim;
mod scalar;
mod t_test;
mod test_result;
mod user_function;

pub use adjust::{ADJUSTMENTS, adjustment};

use crate::eval::Topic;

pub static TOPIC: Topic = Topic {
    title: "Numerical methods and simple tests",
    commands: &[
        scalar::COMMANDS,
        optim::COMMANDS,
        integrate::COMMANDS,
        t_test::COMMANDS,
        chi_squared::COMMANDS,
        test_result::COMMANDS,
        adjust::COMMANDS,
    ],
};
