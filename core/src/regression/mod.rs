//! The covariate matrix and the inner loops that every regression model shares.

mod blocks;
mod covariates;
mod elementary;
mod layout;
mod products;
mod scaling;
#[cfg(test)]
mod tests;

pub use blocks::{BLOCK, fill_blocks, fold_blocks, vectorised};
pub use covariates::{CovariateError, Covariates};
pub use elementary::{exp_in_place, ln_in_place};
pub use products::{CrossProduct, Rows};
pub use scaling::{Centring, Scaling};
