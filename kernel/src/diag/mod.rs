//! Errors, warnings and the places in a cell that they point at.
