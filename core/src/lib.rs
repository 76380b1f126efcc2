//! Survival analysis on slices.
//!
//! Each estimator takes plain slices and returns a named struct. Nothing here
//! knows of files, formulas or notebooks.

#![warn(missing_docs)]

mod cache;
pub mod comparison;
pub mod competing;
pub mod cox;
pub mod curve;
pub mod distribution;
pub mod follow_up;
pub mod glm;
pub mod hazard;
pub mod life_table;
pub mod newton;
pub mod parametric;
pub mod power;
pub mod progress;
pub mod rates;
pub mod regression;
pub mod risk_set;
pub mod spline;
pub mod turnbull;
