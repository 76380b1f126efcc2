//! Survival curves and their summaries.
