//! The Newton driver that every regression model shares.
