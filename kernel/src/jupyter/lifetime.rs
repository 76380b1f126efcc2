//! What interrupts a cell and what ends the kernel: requests, signals and the parent's death.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use sysinfo::{Pid, ProcessRefreshKind, ProcessStatus, ProcessesToUpdate, System};
use tokio::sync::{Notify, watch};

use crate::session::Monitor;

const PARENT_CHECK_INTERVAL: Duration = Duration::from_secs(1);

/// Turns true when the sockets should deliver what they hold and close.
pub type Closing = watch::Receiver<bool>;

pub async fn closed(closing: &Closing) {
    // An error means that the kernel has already gone.
    let _ = closing.clone().wait_for(|&closing| closing).await;
}

/// The handles by which any thread interrupts the running cell or stops the kernel.
#[derive(Clone, Default)]
pub struct Controls {
    pub monitor: Monitor,
    interrupted: Arc<AtomicBool>,
    stop: Arc<Notify>,
}

impl Controls {
    pub fn interrupt(&self) {
        self.interrupted.store(true, Ordering::SeqCst);
        self.monitor.interrupt();
    }

    /// Called before a request is announced, so that only later interrupts count against it.
    pub fn forget_interrupt(&self) {
        self.interrupted.store(false, Ordering::SeqCst);
        self.monitor.reset();
    }

    /// A session clears its monitor as a cell starts, which loses an interrupt that came
    /// between the announcement of the cell and that moment.
    pub fn repeat_interrupt(&self) {
        if self.interrupted.load(Ordering::SeqCst) {
            self.monitor.interrupt();
        }
    }

    pub fn stop(&self) {
        self.interrupt();
        self.stop.notify_one();
    }

    pub async fn stopped(&self) {
        self.stop.notified().await;
    }
}

/// SIGINT interrupts the cell, and SIGTERM stops the kernel.
#[cfg(unix)]
pub fn watch_signals(controls: &Controls) -> io::Result<()> {
    use tokio::signal::unix::{SignalKind, signal};

    let mut interrupts = signal(SignalKind::interrupt())?;
    let mut terminations = signal(SignalKind::terminate())?;
    let controls = controls.clone();
    tokio::spawn(async move {
        loop {
            tokio::select! {
                Some(()) = interrupts.recv() => controls.interrupt(),
                _ = terminations.recv() => return controls.stop(),
            }
        }
    });
    Ok(())
}

/// Ctrl-C interrupts the cell.
#[cfg(not(unix))]
pub fn watch_signals(controls: &Controls) -> io::Result<()> {
    let controls = controls.clone();
    tokio::spawn(async move {
        while tokio::signal::ctrl_c().await.is_ok() {
            controls.interrupt();
        }
    });
    Ok(())
}

/// Stops the kernel when the process that Jupyter names in `JPY_PARENT_PID` ends.
pub fn watch_parent(controls: &Controls) {
    // A parent that cannot be seen from the start is in another container, not dead.
    let Some(parent) = parent().filter(|&parent| is_alive(parent)) else {
        return;
    };
    let controls = controls.clone();
    tokio::spawn(async move {
        while is_alive(parent) {
            tokio::time::sleep(PARENT_CHECK_INTERVAL).await;
        }
        controls.stop();
    });
}

fn parent() -> Option<Pid> {
    let named = std::env::var("JPY_PARENT_PID").ok()?;
    if cfg!(windows) {
        // There the variable holds a handle, not a process id.
        let own = sysinfo::get_current_pid().ok()?;
        return look_up(own)?.process(own)?.parent();
    }
    named.parse().ok()
}

fn is_alive(pid: Pid) -> bool {
    #[cfg(unix)]
    if std::os::unix::process::parent_id() == pid.as_u32() {
        return true;
    }
    let Some(system) = look_up(pid) else {
        return true;
    };
    let status = system.process(pid).map(sysinfo::Process::status);
    !matches!(status, None | Some(ProcessStatus::Zombie))
}

fn look_up(pid: Pid) -> Option<System> {
    let mut system = System::new().ok()?;
    let detail = ProcessRefreshKind::nothing().without_tasks();
    system.refresh_processes_specifics(ProcessesToUpdate::Some(&[pid]), true, detail);
    Some(system)
}
