//! Competing risks, and passage through several states.
//!
//! Each function takes a [`FollowUp`](crate::follow_up::FollowUp), which says whether a row
//! ended in any event, beside [`Groups`](crate::follow_up::Groups) that say which.

mod aalen_johansen;
mod error;
mod fine_gray;
mod gray;
mod history;
mod incidence;
mod influence;
mod sweep;
#[cfg(test)]
mod tests;

pub use aalen_johansen::{MAX_STATES, StateCurves, StateOptions, Transition, aalen_johansen};
pub use error::CompetingError;
pub use fine_gray::{FineGrayOptions, FineGrayPlan, FineGrayRows};
pub use gray::{GrayOptions, GrayTest, gray_test};
pub use history::Histories;
pub use incidence::{Incidence, cumulative_incidence};
