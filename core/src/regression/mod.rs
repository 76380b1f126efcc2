//! The covariate matrix and the inner loops that every regression model shares.

mod blocks;
mod covariates;
mod elementary;
mod layout;
mod products;
mod scaling;
#[cfg(test)]
mod tests;

pub(crate) use blocks::{BLOCK, fill_blocks, fold_blocks, vectorised};
pub use covariates::CovariateError;
pub(crate) use covariates::Covariates;
pub(crate) use elementary::{exp, exp_in_place, ln_in_place};
pub(crate) use products::{CrossProduct, Rows};
pub(crate) use scaling::{Centring, Scaling};
