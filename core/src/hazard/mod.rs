//! Smoothed hazard estimates.
