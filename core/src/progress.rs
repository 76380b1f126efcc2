//! The hook through which a long computation reports progress and is cancelled.

/// The caller asked for a computation to stop.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the computation was cancelled")]
pub struct Cancelled;

/// Watches a computation, possibly from several of its threads at once.
pub trait Progress: Sync {
    /// Asks whether to go on. Called at least every few milliseconds, so it must be cheap.
    fn check(&self) -> Result<(), Cancelled>;

    /// Hears that about `fraction` (0 to 1) of the work is done, and asks whether to go on.
    fn report(&self, fraction: f64) -> Result<(), Cancelled> {
        let _ = fraction;
        self.check()
    }
}

/// Lets every computation run to its end.
#[derive(Clone, Copy, Debug, Default)]
pub struct Unwatched;

impl Progress for Unwatched {
    fn check(&self) -> Result<(), Cancelled> {
        Ok(())
    }
}
