//! Cox models: the fit, its predictions and diagnostics, and the data that it needs.

mod bases;
mod case_cohort;
mod concordance;
mod control;
mod curves;
mod display;
mod fit;
mod grouping;
mod matched_sets;
mod model;
mod penalised_terms;
mod penalties;
mod predict;
mod residuals;
mod split;
mod steps;
mod subject_labels;
mod subjects;
mod summary;
mod term_tests;
mod time_transform;
mod tmerge;
mod zph;

use atrisk_core::progress::{Cancelled, Progress};

use crate::eval::Topic;
use crate::value::checkpoint;

/// The core's hook for work that a field or a chart does, where there is no call to watch it.
struct Checkpoints;

impl Progress for Checkpoints {
    fn check(&self) -> Result<(), Cancelled> {
        checkpoint();
        Ok(())
    }
}

pub static TOPIC: Topic = Topic {
    title: "Cox models",
    commands: &[
        fit::COMMANDS,
        matched_sets::COMMANDS,
        control::COMMANDS,
        curves::COMMANDS,
        predict::COMMANDS,
        residuals::COMMANDS,
        zph::COMMANDS,
        concordance::COMMANDS,
        concordance::result::COMMANDS,
        steps::COMMANDS,
        split::COMMANDS,
        tmerge::COMMANDS,
        time_transform::COMMANDS,
        bases::COMMANDS,
        penalised_terms::COMMANDS,
        case_cohort::COMMANDS,
    ],
};
