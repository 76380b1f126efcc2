//! The kernel's side of the Jupyter protocol, version 5.3.
//!
//! The main thread runs the sockets, so heartbeats, interrupts and shutdown are answered while
//! a cell runs. A second thread owns the session and answers the shell's requests in turn.

mod comms;
mod connection;
mod control;
#[cfg(any(test, fuzzing))]
pub mod fuzz;
mod gate;
mod history;
mod iopub;
pub mod kernelspec;
mod lifetime;
mod private_folder;
mod progress;
mod requests;
mod shell;
mod sockets;
mod wire;

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use tokio::sync::{mpsc, watch};

use self::connection::Connection;
use self::lifetime::Controls;
use self::sockets::Sockets;
use self::wire::Codec;

/// How long a kernel that is leaving waits for its last messages to be delivered.
const FAREWELL: Duration = Duration::from_secs(1);

/// Why a kernel could not start.
#[derive(Debug, thiserror::Error)]
pub enum StartError {
    #[error("cannot read the connection file {}: {source}", path.display())]
    Unreadable { path: PathBuf, source: io::Error },
    #[error("{} is not a Jupyter connection file: {source}", path.display())]
    Malformed {
        path: PathBuf,
        source: serde_json::Error,
    },
    #[error("the signature scheme `{0}` is not supported; use hmac-sha256")]
    SignatureScheme(String),
    #[error("cannot listen on {address}: {source}")]
    Bind { address: String, source: io::Error },
    #[error("cannot start the kernel: {0}")]
    System(#[from] io::Error),
}

/// Runs a kernel until it is told to shut down or its parent dies.
pub fn serve(connection_file: &Path) -> Result<(), StartError> {
    let connection = Connection::read(connection_file)?;
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build()?;
    runtime.block_on(run(&connection))
}

async fn run(connection: &Connection) -> Result<(), StartError> {
    let controls = Controls::default();
    lifetime::watch_signals(&controls)?;
    lifetime::watch_parent(&controls);

    // Every socket task and relay holds a receiver until it has delivered what it was given.
    let (close, closing) = watch::channel(false);
    let sockets = Sockets::bind(connection, &closing).await?;
    let codec = Arc::new(Codec::new(connection.key.as_bytes()));

    let (publisher, subscribed) = iopub::start(sockets.iopub, &codec, &controls, &closing);
    let (requests, inbox) = mpsc::unbounded_channel();
    let replies = sockets::route(sockets.shell, &codec, requests, Some(subscribed), &closing);
    shell::start(inbox, replies, publisher.clone(), controls.clone())?;

    let (requests, inbox) = mpsc::unbounded_channel();
    let replies = sockets::route(sockets.control, &codec, requests, None, &closing);
    tokio::spawn(control::answer(inbox, replies, publisher, controls.clone()));

    tokio::spawn(sockets::echo(sockets.heartbeat, closing.clone()));
    tokio::spawn(sockets::discard(sockets.stdin, closing));

    controls.stopped().await;
    close.send_replace(true);
    // A client that has stalled must not keep the kernel alive.
    let _ = tokio::time::timeout(FAREWELL, close.closed()).await;
    Ok(())
}
