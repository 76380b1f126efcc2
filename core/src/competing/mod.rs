//! Competing risks.
