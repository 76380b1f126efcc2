//! The survival response, and the way from a model frame to the core's follow-up.

mod follow_up;
mod grouping;
mod notation;
mod status;
mod surv;

pub use follow_up::Response;
pub use grouping::Grouping;

use crate::eval::Topic;

pub static TOPIC: Topic = Topic {
    title: "The survival response",
    commands: &[surv::COMMANDS, grouping::COMMANDS],
};
