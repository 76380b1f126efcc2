//! Probability distributions, accurate in the tails.
