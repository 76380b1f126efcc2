//! Spline and polynomial bases.
