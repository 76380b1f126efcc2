//! Numerical methods on closures that may fail, as a user's function can.
//!
//! The searches are the published algorithms that R's help pages name. They stop
//! well short of full precision, so only the same steps give the same digits.

pub mod brent;
pub mod descent;
pub mod quadrature;
pub mod simplex;

/// When a search over several parameters stops.
#[derive(Clone, Copy, Debug)]
pub struct Stopping {
    pub max_steps: usize,
    pub relative: f64,
    /// A value this low is low enough.
    pub absolute: f64,
}

impl Stopping {
    fn tolerance(self, value: f64) -> f64 {
        self.relative * (value.abs() + self.relative)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    Converged,
    OutOfSteps,
    /// The simplex could shrink no further.
    Degenerate,
}

#[derive(Clone, Debug)]
pub struct Minimum {
    pub at: Vec<f64>,
    pub value: f64,
    pub values_taken: usize,
    pub gradients_taken: Option<usize>,
    pub ending: Ending,
}
