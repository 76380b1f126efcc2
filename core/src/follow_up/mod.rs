//! The validated description of who was watched, and for how long.
