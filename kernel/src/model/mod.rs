//! Formulas, expanded once for every model: into terms, a model frame and a design matrix.

mod contrasts;
mod design;
mod dropped;
pub mod fit;
mod frame;
mod gathering;
mod new_data;
pub mod params;
mod terms;
mod update;

pub use design::{Coding, CodingOptions, Part};
pub use dropped::Dropped;
pub use frame::ModelFrame;
pub use new_data::remember;
pub use terms::{MAX_COLUMNS, Role, Term, Terms, Variable};
pub use update::update_formula;
