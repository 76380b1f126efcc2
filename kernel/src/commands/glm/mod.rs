//! Poisson, logistic, linear and piecewise-constant models.

mod display;
mod family;
mod fitting;
mod model;
mod outcome;
mod piecewise;
mod predict;
mod residuals;
mod walk;

use crate::eval::Topic;

pub static TOPIC: Topic = Topic {
    title: "Poisson, logistic and linear models",
    commands: &[
        fitting::COMMANDS,
        family::COMMANDS,
        walk::COMMANDS,
        predict::COMMANDS,
        residuals::COMMANDS,
        piecewise::COMMANDS,
        piecewise::predict::COMMANDS,
        piecewise::charts::COMMANDS,
    ],
};
