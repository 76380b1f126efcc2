//! Comparing groups: the log-rank family, and restricted means.

mod mean_steps;
mod pairwise;
mod report;
mod restricted_mean;
mod samples;
mod steps;
mod survdiff;

pub use samples::Samples;

use crate::eval::Topic;

pub static TOPIC: Topic = Topic {
    title: "Comparing groups",
    commands: &[
        survdiff::COMMANDS,
        steps::COMMANDS,
        pairwise::COMMANDS,
        restricted_mean::COMMANDS,
        mean_steps::COMMANDS,
    ],
};
