//! Matrices.

mod algebra;
mod elimination;
mod making;
mod margins;

use crate::eval::Topic;
pub use algebra::numeric_matrix;
pub use making::transposed;

pub static TOPIC: Topic = Topic {
    title: "Matrices",
    commands: &[making::COMMANDS, algebra::COMMANDS, margins::COMMANDS],
};
