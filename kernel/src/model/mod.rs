//! Formulas, expanded once for every model.
