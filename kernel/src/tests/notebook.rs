//! A session that a test can talk to.

use std::sync::{Mutex, PoisonError};
use std::thread;

use crate::commands::library;
use crate::eval::Command;
use crate::session::{Failure, Monitor, Output, STACK_SIZE, Session, Target};

pub struct Notebook {
    pub session: Session,
    pub monitor: Monitor,
}

impl Notebook {
    pub fn new(target: Target) -> Self {
        let monitor = Monitor::default();
        Self {
            session: Session::new(monitor.clone(), target),
            monitor,
        }
    }

    pub fn outputs(&mut self, code: &str) -> Result<Vec<Output>, Failure> {
        let mut outputs = Vec::new();
        self.session.run(code, &mut |output| outputs.push(output))?;
        Ok(outputs)
    }

    /// The plain text of all that `code` shows. It must not fail.
    pub fn shows(&mut self, code: &str) -> String {
        let outputs = self.outputs(code);
        let outputs = outputs.unwrap_or_else(|failure| panic!("{}", failure.traceback.join("\n")));
        outputs.iter().map(plain_text).collect()
    }

    /// The message of the error that `code` must raise.
    pub fn refuses(&mut self, code: &str) -> String {
        match self.outputs(code) {
            Ok(_) => panic!("`{code}` did not fail"),
            Err(failure) => failure.message,
        }
    }
}

pub fn plain_text(output: &Output) -> &str {
    match output {
        Output::Text(text) => text,
        Output::Display(bundle) | Output::Result(bundle) | Output::Notice(bundle) => {
            bundle.data["text/plain"].as_str().unwrap_or_default()
        }
    }
}

/// Runs `test` on a thread with the interpreter's stack.
pub fn with_stack<T: Send>(test: impl FnOnce() -> T + Send) -> T {
    thread::scope(|scope| {
        let thread = thread::Builder::new().stack_size(STACK_SIZE);
        let running = thread.spawn_scoped(scope, test).expect("a thread starts");
        running
            .join()
            .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

/// Runs `test` in a new, empty working folder. The process has only one, so tests take turns.
pub fn in_empty_folder<T>(test: impl FnOnce() -> T) -> T {
    static TURN: Mutex<()> = Mutex::new(());
    let _turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
    let folder = tempfile::tempdir().expect("a temporary folder");
    std::env::set_current_dir(&folder).expect("the folder can be entered");
    let result = test();
    std::env::set_current_dir(std::env::temp_dir()).expect("the folder can be left");
    result
}

pub fn all_commands() -> impl Iterator<Item = &'static Command> {
    library()
        .topics
        .iter()
        .flat_map(|topic| topic.each_command())
}
