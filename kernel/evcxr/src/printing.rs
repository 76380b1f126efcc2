//! Passes on what a cell prints, as it prints it.

use std::io::{self, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use evcxr::EvalContextOutputs;

use crate::protocol::Event;

/// Ends the last line of each stream; `bridge::Running` in the kernel prints it.
const END: &str = "\u{4}atrisk";
const PAUSE: Duration = Duration::from_millis(10);
const LONGEST_WAIT: Duration = Duration::from_secs(1);
const LINES_AT_ONCE: usize = 10_000;

pub fn tell(event: &Event) {
    if let Ok(line) = serde_json::to_string(event) {
        // A kernel that has gone is noticed on standard input.
        let _ = writeln!(io::stdout(), "{line}");
    }
}

#[derive(Clone)]
pub struct Printing(Arc<Mutex<Streams>>);

struct Streams {
    outputs: EvalContextOutputs,
    /// How many of the two streams have ended for this cell.
    ended: usize,
}

impl Printing {
    pub fn start(outputs: EvalContextOutputs) -> Self {
        let printing = Self(Arc::new(Mutex::new(Streams { outputs, ended: 0 })));
        let background = printing.clone();
        thread::spawn(move || {
            loop {
                if !background.streams().pass_on() {
                    thread::sleep(PAUSE);
                }
            }
        });
        printing
    }

    /// Passes on the rest. evcxr waits for a cell's stdout, but its stderr may lag.
    pub fn finish(&self) {
        let mut streams = self.streams();
        let start = Instant::now();
        while (streams.pass_on() || streams.ended == 1) && start.elapsed() < LONGEST_WAIT {
            thread::sleep(PAUSE);
        }
        streams.ended = 0;
    }

    fn streams(&self) -> MutexGuard<'_, Streams> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Streams {
    /// Whether there was anything to pass on.
    fn pass_on(&mut self) -> bool {
        let mut text = String::new();
        for stream in [&self.outputs.stdout, &self.outputs.stderr] {
            for line in stream.try_iter().take(LINES_AT_ONCE) {
                let last = line.strip_suffix(END);
                self.ended += usize::from(last.is_some());
                if last != Some("") {
                    text.push_str(last.unwrap_or(&line));
                    text.push('\n');
                }
            }
        }
        let any = !text.is_empty();
        if any {
            tell(&Event::Printed(text));
        }
        any
    }
}
