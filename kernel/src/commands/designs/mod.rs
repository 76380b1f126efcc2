//! Study designs: competing risks, interval censoring and the size of a trial.

mod cuminc;
mod cuminc_display;
mod finegray;
mod interval_censored;
mod power;
mod state_chart;
mod state_curves;
mod state_fit;
mod state_plot;
mod state_readings;
mod state_select;
mod state_summary;

pub use interval_censored::turnbull_fit;
pub use state_fit::state_fit;

use atrisk_core::competing::CompetingError;

use crate::commands::response::Response;
use crate::diag::Error;
use crate::eval::Topic;

pub static TOPIC: Topic = Topic {
    title: "Study designs",
    commands: &[
        state_summary::COMMANDS,
        state_select::COMMANDS,
        state_plot::COMMANDS,
        cuminc::COMMANDS,
        cuminc_display::COMMANDS,
        finegray::COMMANDS,
        power::COMMANDS,
    ],
};

/// The core's error, with the user's row numbers and a remedy.
fn competing_error(error: CompetingError, response: &Response) -> Error {
    use CompetingError::*;
    let source = |rows| response.source_rows(&rows);
    let (error, hint) = match error {
        Cancelled(cancelled) => return cancelled.into(),
        FollowUp(error) => return response.explain(error),
        RepeatedSubject(rows) => (
            RepeatedSubject(source(rows)),
            "several rows for one `id` need Surv(entry, exit, event)",
        ),
        Gap(rows) => (
            Gap(source(rows)),
            "each row of one `id` must start where the one before ends",
        ),
        Jump(rows) => (
            Jump(source(rows)),
            "`istate` must be the state to which the subject's last event led",
        ),
        EarlyEvent(rows) => (
            EarlyEvent(source(rows)),
            "competing risks end follow-up at the first event of any kind",
        ),
        EmptyRiskSet(rows) => (
            EmptyRiskSet(source(rows)),
            "use `subset` to leave out those who left before then",
        ),
        other => (
            other,
            "the event must be a factor with a level for each kind of event",
        ),
    };
    response.error(error.to_string()).hint(hint)
}
