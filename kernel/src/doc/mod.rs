//! Neutral documents: what a cell shows, in no particular format.
