//! Interrupts, and the end of the kernel.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, channel};
use std::{io, process, thread};

static INTERRUPTED: AtomicBool = AtomicBool::new(false);

/// The kernel sends SIGINT to the whole group. It ends cargo, rustc and the running cell,
/// while this process keeps the functions and types defined so far.
pub fn survive_interrupts() {
    extern "C" fn note(_: libc::c_int) {
        INTERRUPTED.store(true, Ordering::SeqCst);
    }
    // SAFETY: the handler only stores to an atomic.
    unsafe { libc::signal(libc::SIGINT, note as *const () as libc::sighandler_t) };
}

/// Whether an interrupt has come since the last call.
pub fn take_interrupt() -> bool {
    INTERRUPTED.swap(false, Ordering::SeqCst)
}

/// The lines of standard input. It closes however the kernel ends, and then the group ends too.
pub fn requests() -> Receiver<String> {
    let (sender, receiver) = channel();
    thread::spawn(move || {
        for line in io::stdin().lines().map_while(Result::ok) {
            if sender.send(line).is_err() {
                break;
            }
        }
        // SAFETY: neither call touches memory. Only a group that this process leads has its id.
        unsafe { libc::killpg(libc::getpid(), libc::SIGKILL) };
        process::exit(0);
    });
    receiver
}
