//! Turnbull's estimate for interval-censored data.
