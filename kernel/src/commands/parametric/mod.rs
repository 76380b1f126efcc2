//! Lifetime distributions and parametric regression.

mod families;
mod fit_chart;
mod fitted_curves;
mod inputs;
mod lifetime;
mod lifetime_chart;
mod observed;
mod predict;

pub mod quantity;
mod regression;
mod report;
mod residuals;
mod standard;
mod steps;
mod survreg;

use crate::eval::Topic;

pub static TOPIC: Topic = Topic {
    title: "Parametric models",
    commands: &[
        lifetime::COMMANDS,
        lifetime_chart::COMMANDS,
        survreg::COMMANDS,
        fit_chart::COMMANDS,
        predict::COMMANDS,
        residuals::COMMANDS,
        steps::COMMANDS,
        standard::COMMANDS,
    ],
};
