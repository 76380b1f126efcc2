//! Survival curves: fitting them, and reading them as tables, charts and working.

pub mod chart;
mod fit;
mod fitted;
mod ggsurvplot;
mod medians;
pub mod plot;
mod quantile;
mod select;
mod steps;
mod summary;
mod tidy;

pub use fit::{CONF_INT, CONF_TYPE, Request, interval_argument};
pub use fitted::{Curves, Member, Source, numbers_or_na};
pub use steps::{MOST_WORKED_GROUPS, check_few_enough};

use crate::eval::Topic;

pub static TOPIC: Topic = Topic {
    title: "Survival curves",
    commands: &[
        fit::COMMANDS,
        medians::COMMANDS,
        summary::COMMANDS,
        quantile::COMMANDS,
        select::COMMANDS,
        tidy::COMMANDS,
        plot::COMMANDS,
        ggsurvplot::COMMANDS,
        steps::COMMANDS,
    ],
};
