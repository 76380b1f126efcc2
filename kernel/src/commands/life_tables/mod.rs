//! Life tables: actuarial ones for a followed cohort, and period ones for a population.

mod actuarial;
mod arguments;
mod chart;
mod lifetab;
mod population;
mod steps;

use crate::eval::Topic;

pub static TOPIC: Topic = Topic {
    title: "Life tables",
    commands: &[
        arguments::COMMANDS,
        chart::COMMANDS,
        steps::COMMANDS,
        lifetab::COMMANDS,
        population::COMMANDS,
    ],
};
