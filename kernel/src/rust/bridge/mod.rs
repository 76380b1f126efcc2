//! Carries values between the kernel and a Rust cell, as files of columns.
//!
//! This folder is compiled twice: as a module of the kernel, and as the crate `atrisk_bridge` in
//! each cell. So it uses only `std` and `atrisk_core`, and no path in it starts from the root.

pub mod column;
pub mod curve;
mod values;

use std::io::Write;
use std::path::Path;
use std::{fs, io, panic};

pub use values::{Incoming, Outgoing, follow_up};

/// Where a panic leaves its line in the generated crate, and then its message.
pub const PANIC_FILE: &str = "panic";

/// Lives as long as a cell runs.
pub struct Running;

impl Running {
    /// Has a panic recorded in `folder`, in place of a backtrace through generated code.
    pub fn start(folder: &str) -> Self {
        let file = Path::new(folder).join(PANIC_FILE);
        panic::set_hook(Box::new(move |panic| {
            let place = panic
                .location()
                .filter(|place| place.file() == "src/lib.rs");
            let line = place.map_or(0, |place| place.line());
            let message = panic.payload_as_str().unwrap_or("no message");
            // The first panic is the cause: joining a thread that panicked only repeats it.
            if let Ok(mut file) = fs::File::create_new(&file) {
                let _ = write!(file, "{line}\n{message}");
            }
        }));
        Self
    }
}

impl Drop for Running {
    /// evcxr reads whole lines, and would wait for ever after an unfinished one.
    /// The helper removes these marks.
    fn drop(&mut self) {
        let _ = writeln!(io::stdout(), "\u{4}atrisk");
        let _ = writeln!(io::stderr(), "\u{4}atrisk");
    }
}

/// The value that the kernel left in `file`. A failure is a panic, which the cell reports.
pub fn receive<T: Incoming>(file: &str) -> T {
    match column::read(Path::new(file)).map(T::from_columns) {
        Ok(Some(value)) => value,
        Ok(None) => panic!("an input is not of the type announced"),
        Err(error) => panic!("cannot read an input: {error}"),
    }
}

/// Leaves `value` in `file` for the kernel. A failure is a panic, which the cell reports.
pub fn send<T: Outgoing + ?Sized>(file: &str, value: &T) {
    if let Err(error) = column::write(Path::new(file), &value.to_columns()) {
        panic!("cannot write an output: {error}");
    }
}
