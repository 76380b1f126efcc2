//! Survival curves: fitting them, and reading them as tables, charts and working.

mod areas;
mod axes;
pub mod chart;
mod fit;
mod fitted;
mod ggsurvplot;
mod medians;
mod plot;
mod positive;
mod quantile;
mod select;
mod size;
mod steps;
mod summary;
mod tidy;

pub use axes::relabel;
pub use fit::{CONF_INT, CONF_TYPE, Request, interval_argument};
pub use fitted::{Curves, Member, Source, numbers_or_na};
pub use medians::{DIGITS, Horizon, Layout, RMEAN, SCALE};
pub use plot::{CONF_TYPE_OF_BANDS, band_interval};
pub use positive::{optional_positive, positive};
pub use size::{BYTES_PER_POINT, check_drawable, check_workable};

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
