//! The fitted model that every regression command returns.
