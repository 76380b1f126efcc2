//! Parametric lifetime distributions and regression.
