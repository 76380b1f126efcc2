//! Rates and time scales: Lexis data, their diagrams, and tables of person-years.

mod calendar;
mod cohort;
mod define;
mod diagram;
mod lexis;
mod lexis_plot;
mod life_lines;
mod person_years;
mod poisson;
mod rate_chart;
mod rate_summary;
mod rate_table;
mod split;
mod steps;
mod transitions;

use atrisk_core::follow_up::FollowUpError;
use atrisk_core::rates::RatesError;

use crate::diag::Error;
use crate::eval::Topic;

pub static TOPIC: Topic = Topic {
    title: "Rates and time scales",
    commands: &[
        calendar::COMMANDS,
        define::COMMANDS,
        lexis::COMMANDS,
        split::COMMANDS,
        transitions::COMMANDS,
        lexis_plot::COMMANDS,
        diagram::COMMANDS,
        person_years::COMMANDS,
        rate_summary::COMMANDS,
        rate_chart::COMMANDS,
        poisson::COMMANDS,
        steps::COMMANDS,
    ],
};

/// The core's error, with rows numbered as in the user's data.
fn rates_error(error: RatesError, source_row: impl Fn(usize) -> usize) -> Error {
    match error {
        RatesError::Cancelled(cancelled) => cancelled.into(),
        RatesError::FollowUp(FollowUpError::NegativeTime(rows)) => Error::new(format!(
            "the person-time is negative in {}",
            rows.renumbered(source_row)
        ))
        .hint("check whether entry and exit are swapped, or a code stands for missing"),
        RatesError::FollowUp(error) => Error::new(error.renumbered(source_row).to_string()),
        RatesError::InvalidEvents(rows) => {
            Error::new(RatesError::InvalidEvents(rows.renumbered(source_row)).to_string())
        }
        other => Error::new(other.to_string()),
    }
}
