//! The helper process, with the compilers and the running cell under it.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::PathBuf;
use std::process::{Child, Stdio};
use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender, sync_channel};
use std::thread;
use std::time::{Duration, Instant};

use atrisk_core::progress::Progress;

use super::home::{ANALYSIS_FLAG, Home, Project};
use super::protocol::{Event, Reply};
use super::toolchain;
use crate::diag::{Error, Result};
use crate::eval::Interpreter;

const POLL: Duration = Duration::from_millis(20);
/// How long the helper has to answer an interrupt before it is killed.
const GRACE: Duration = Duration::from_secs(2);
/// About how many crates cargo announces while it compiles the core.
const CRATES: f64 = 25.0;

pub struct Helper {
    process: Child,
    lines: Receiver<Line>,
    project: Project,
    /// evcxr's commands that add the core and the bridge, each on its line.
    pub dependencies: String,
    pub infers_types: bool,
    is_warm: bool,
}

enum Line {
    Out(String),
    Err(String),
}

/// Why the helper gave no reply. It must not be used again.
pub enum Gone {
    Interrupted,
    /// With its last words.
    Died(String),
}

enum Signal {
    Interrupt,
    Kill,
}

impl Helper {
    pub fn start() -> Result<Self> {
        toolchain::check_cargo()?;
        let home = Home::find()?;
        if !home.helper().exists() {
            return Err(
                Error::new("Rust cells need a helper program, which is not installed")
                    .hint("run `atrisk install-rust` in a terminal, then run this cell again"),
            );
        }
        let (source, project) = (home.core_source()?, home.project()?);
        let library = toolchain::library_source();
        let infers_types = library.is_some();
        // Left without a library, evcxr would have rustup install one.
        let library = library.map_or_else(|| home.empty_library(), Ok)?;
        let mut command = toolchain::command(home.helper());
        command
            .arg(source.join("Cargo.lock"))
            .env("EVCXR_TMPDIR", &project.folder)
            .env("RUST_SRC_PATH", library)
            // evcxr replaces these flags when it compiles, so only its analysis sees them.
            .env("RUSTFLAGS", format!("--cfg {ANALYSIS_FLAG}"))
            .env_remove("CARGO_ENCODED_RUSTFLAGS")
            .env("CARGO_TERM_COLOR", "never")
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut command, 0);
        let mut process = command.spawn().map_err(|error| {
            Error::new(format!("cannot start the helper for Rust cells: {error}"))
                .hint("build it again, with `atrisk install-rust`")
        })?;
        let (sender, lines) = sync_channel(16);
        forward(process.stdout.take(), sender.clone(), Line::Out);
        forward(process.stderr.take(), sender, Line::Err);
        // The bridge is first, since each addition drops from the lock file what it does not need.
        let dependency = |name| {
            format!(
                ":dep atrisk-{name} = {{ path = {:?} }}\n",
                source.join(name)
            )
        };
        Ok(Self {
            process,
            lines,
            project,
            dependencies: ["bridge", "core"].map(dependency).concat(),
            infers_types,
            is_warm: false,
        })
    }

    /// The crate that evcxr made of the last cell.
    pub fn generated_source(&self) -> PathBuf {
        self.project.folder.join("src/lib.rs")
    }

    /// Evaluates `code`, showing what it prints.
    pub fn evaluate(&mut self, interp: &mut Interpreter, code: &str) -> Result<Reply, Gone> {
        let monitor = interp.workspace.monitor.clone();
        let watch = (!self.is_warm).then(|| monitor.watch("Starting Rust"));
        // If the helper has died, its streams will say so.
        let _ = self.request(code);
        let (mut compiled, mut last_words) = (0.0, Vec::new());
        let mut interrupted: Option<Instant> = None;
        loop {
            match interrupted {
                None if monitor.check().is_err() => {
                    self.signal(Signal::Interrupt);
                    interrupted = Some(Instant::now());
                }
                Some(since) if since.elapsed() > GRACE => return Err(Gone::Interrupted),
                _ => {}
            }
            match self.lines.recv_timeout(POLL) {
                Ok(Line::Out(line)) => match serde_json::from_str(&line) {
                    Ok(Event::Done(reply)) => {
                        self.is_warm = true;
                        return Ok(reply);
                    }
                    Ok(Event::Printed(text)) => interp.host.text(&text),
                    // Some of evcxr's commands print for themselves.
                    Err(_) => interp.host.text(&(line + "\n")),
                },
                Ok(Line::Err(line)) if line.trim_start().starts_with("Compiling ") => {
                    compiled += 1.0;
                    if let Some(watch) = &watch {
                        let _ = watch.report((compiled / CRATES).min(0.95));
                    }
                }
                Ok(Line::Err(line)) => last_words.push(line),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) if interrupted.is_some() => {
                    return Err(Gone::Interrupted);
                }
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(Gone::Died(last_words.join("\n")));
                }
            }
        }
    }

    fn request(&mut self, code: &str) -> io::Result<()> {
        let input = self
            .process
            .stdin
            .as_mut()
            .ok_or(io::ErrorKind::BrokenPipe)?;
        writeln!(input, "{}", serde_json::to_string(code)?)
    }

    #[cfg(unix)]
    #[expect(unsafe_code, reason = "std cannot signal a process group")]
    fn signal(&self, signal: Signal) {
        let number = match signal {
            Signal::Interrupt => libc::SIGINT,
            Signal::Kill => libc::SIGKILL,
        };
        // SAFETY: the call touches no memory. The helper is reaped only when it is dropped,
        // so its id cannot have passed to another group.
        unsafe { libc::killpg(self.process.id().cast_signed(), number) };
    }

    #[cfg(not(unix))]
    fn signal(&self, _: Signal) {}
}

impl Drop for Helper {
    fn drop(&mut self) {
        self.signal(Signal::Kill);
        let _ = self.process.wait();
    }
}

fn forward(
    stream: Option<impl Read + Send + 'static>,
    sender: SyncSender<Line>,
    kind: fn(String) -> Line,
) {
    let Some(stream) = stream else { return };
    thread::spawn(move || {
        let mut lines = BufReader::new(stream)
            .split(b'\n')
            .map_while(io::Result::ok);
        lines.try_for_each(|line| sender.send(kind(String::from_utf8_lossy(&line).into_owned())))
    });
}
