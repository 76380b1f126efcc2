//! Person-time and rates on several time scales.
