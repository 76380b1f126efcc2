//! Covariates and the dense arithmetic that regression models share.
