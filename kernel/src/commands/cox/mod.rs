//! Cox models: the fit, its predictions and diagnostics, and the data that it needs.

mod bases;
mod case_cohort;
mod concordance;
mod control;
mod curves;
mod display;
mod fit;
mod grouping;
mod model;
mod penalised_terms;
mod penalties;
mod predict;
mod residuals;
mod split;
mod steps;
mod subjects;
mod summary;
mod time_transform;
mod tmerge;
mod zph;

use crate::eval::Topic;

pub static TOPIC: Topic = Topic {
    title: "Cox models",
    commands: &[
        fit::COMMANDS,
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
