//! Charts: general ones, what adds to any chart, and the styling that every topic's charts share.

mod bars;
mod boxes;
mod breaks;
mod callout;
mod coordinates;
mod curve;
mod frame;
mod histogram;
mod legend;
mod lowess;
mod params;
mod pens;
mod plots;
mod saving;
mod series;
mod shapes;
mod styling;

pub use params::{LINES_PARAMS, PLOT_PARAMS};
pub use pens::{DASHES, colours, dashes, multiples, recycled, symbols};
pub use styling::{limits, lines, plot, styled};

use crate::eval::Topic;

pub static TOPIC: Topic = Topic {
    title: "Charts",
    commands: &[
        plots::COMMANDS,
        curve::COMMANDS,
        histogram::COMMANDS,
        bars::COMMANDS,
        boxes::COMMANDS,
        shapes::COMMANDS,
        legend::COMMANDS,
        callout::COMMANDS,
        frame::COMMANDS,
        lowess::COMMANDS,
        saving::COMMANDS,
    ],
};
