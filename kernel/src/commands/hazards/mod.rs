//! The smoothed hazard, mean residual life, and the chart of follow-up.

mod followup;
mod residual_life;
mod smoothed;
mod smoothed_display;

pub use smoothed::smoothed_chart;

use crate::eval::Topic;

pub static TOPIC: Topic = Topic {
    title: "Hazards and follow-up",
    commands: &[
        smoothed::COMMANDS,
        residual_life::COMMANDS,
        followup::COMMANDS,
    ],
};

/// `count` equally spaced times, from the start of `range` to its end.
fn grid(range: std::ops::RangeInclusive<f64>, count: u32) -> Vec<f64> {
    let (start, end) = range.into_inner();
    let time = |index| (start + (end - start) * f64::from(index) / f64::from(count - 1)).min(end);
    (0..count).map(time).collect()
}
