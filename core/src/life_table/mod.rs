//! Actuarial and population life tables.
