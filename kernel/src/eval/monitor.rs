//! What another thread can see of, and do to, a running cell.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use atrisk_core::progress::{Cancelled, Progress};

use crate::diag::Result;
use crate::value::allowing_halts;

#[derive(Clone, Debug, Default)]
pub struct Monitor(Arc<Shared>);

#[derive(Debug, Default)]
struct Shared {
    interrupted: Arc<AtomicBool>,
    /// The pieces of work under way, outermost first, each with the fraction done.
    tasks: Mutex<Vec<(&'static str, f64)>>,
}

impl Monitor {
    /// Asks the running cell to stop.
    pub fn interrupt(&self) {
        self.0.interrupted.store(true, Ordering::Relaxed);
    }

    /// The outermost work in hand, and the fraction of it that is done, or NaN if nobody can tell.
    pub fn progress(&self) -> Option<(String, f64)> {
        let (label, fraction) = *self.tasks().first()?;
        Some((label.to_owned(), fraction))
    }

    pub fn check(&self) -> Result<(), Cancelled> {
        match self.0.interrupted.load(Ordering::Relaxed) {
            true => Err(Cancelled),
            false => Ok(()),
        }
    }

    /// Runs `work` so that an interrupt, or a want of memory, stops it even inside one operation.
    pub fn supervise<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        allowing_halts(Arc::clone(&self.0.interrupted), work)
    }

    /// Forgets an interrupt that was meant for an earlier cell.
    pub fn reset(&self) {
        self.0.interrupted.store(false, Ordering::Relaxed);
    }

    /// Announces a piece of work, which lasts until the watch is dropped.
    pub fn watch(&self, label: &'static str) -> Watch {
        let mut tasks = self.tasks();
        tasks.push((label, 0.0));
        Watch {
            monitor: self.clone(),
            index: tasks.len() - 1,
        }
    }

    fn tasks(&self) -> MutexGuard<'_, Vec<(&'static str, f64)>> {
        self.0.tasks.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// The core's progress hook, connected to the progress bar and the interrupt button.
#[derive(Debug)]
pub struct Watch {
    monitor: Monitor,
    index: usize,
}

impl Progress for Watch {
    fn check(&self) -> Result<(), Cancelled> {
        self.monitor.check()
    }

    fn report(&self, fraction: f64) -> Result<(), Cancelled> {
        if let Some((_, done)) = self.monitor.tasks().get_mut(self.index) {
            *done = fraction;
        }
        self.check()
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        self.monitor.tasks().truncate(self.index);
    }
}
