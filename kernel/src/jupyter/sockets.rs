//! The kernel's five sockets, and the tasks that move frames through the routers among them.

use std::io::Write;
use std::sync::Arc;
use std::time::Duration;

use bytes::Bytes;

use tokio::sync::{mpsc, oneshot};
use zeromq::{RouterSocket, Socket, SocketRecv, SocketSend, XPubSocket, ZmqMessage};

use super::connection::Connection;
use super::lifetime::{Closing, closed};
use super::private_folder::PrivateFolder;
use super::wire::{Codec, Message, Request};
use super::{StartError, gate};

/// How long the first request waits for a subscriber, who would otherwise miss its output.
const SUBSCRIBER_PATIENCE: Duration = Duration::from_millis(500);

pub type Inbox = mpsc::UnboundedReceiver<Request>;

pub struct Sockets {
    pub shell: RouterSocket,
    pub control: RouterSocket,
    pub stdin: RouterSocket,
    pub heartbeat: RouterSocket,
    /// XPUB tells of subscribers. It would wait for one that stalls, but the gate never stalls.
    pub iopub: XPubSocket,
    /// Holds the sockets' private ends, and is removed with them.
    _folder: Option<PrivateFolder>,
}

impl Sockets {
    pub async fn bind(connection: &Connection, closing: &Closing) -> Result<Self, StartError> {
        let binder = Binder {
            connection,
            folder: PrivateFolder::new(),
            closing,
        };
        Ok(Self {
            iopub: binder.open(connection.iopub_port).await?,
            shell: binder.open(connection.shell_port).await?,
            control: binder.open(connection.control_port).await?,
            stdin: binder.open(connection.stdin_port).await?,
            heartbeat: binder.open(connection.hb_port).await?,
            _folder: binder.folder,
        })
    }
}

struct Binder<'a> {
    connection: &'a Connection,
    folder: Option<PrivateFolder>,
    closing: &'a Closing,
}

impl Binder<'_> {
    async fn open<S: Socket>(&self, port: u16) -> Result<S, StartError> {
        let address = self.connection.address(port);
        let folder = self.folder.as_ref().map(PrivateFolder::path);
        let opened = gate::open(&address, folder, self.closing).await;
        opened.map_err(|source| StartError::Bind {
            address: address.to_string(),
            source,
        })
    }
}

/// Sends replies through a router, from any thread.
pub struct Replies(mpsc::UnboundedSender<Message>);

impl Replies {
    pub fn send(&self, request: &Request, content: serde_json::Value) {
        if let Some(reply) = request.reply(content) {
            // The socket is gone only when the kernel is leaving.
            let _ = self.0.send(reply);
        }
    }
}

/// Starts passing a router's authentic requests to `requests`.
pub fn route(
    mut socket: RouterSocket,
    codec: &Arc<Codec>,
    requests: mpsc::UnboundedSender<Request>,
    mut subscribed: Option<oneshot::Receiver<()>>,
    closing: &Closing,
) -> Replies {
    let (replies, mut outbox) = mpsc::unbounded_channel();
    let (codec, closing) = (Arc::clone(codec), closing.clone());
    tokio::spawn(async move {
        loop {
            let frames = tokio::select! {
                biased;
                Some(reply) = outbox.recv() => {
                    send(&mut socket, codec.encode(reply)).await;
                    continue;
                }
                () = closed(&closing) => return,
                Ok(frames) = socket.recv() => frames.into_vec(),
            };
            match codec.decode(&frames) {
                Ok(request) => {
                    if let Some(subscribed) = subscribed.take() {
                        let _ = tokio::time::timeout(SUBSCRIBER_PATIENCE, subscribed).await;
                    }
                    let _ = requests.send(request);
                }
                Err(reason) => {
                    // `eprintln!` would panic if the server that reads this log had closed it.
                    let _ = writeln!(std::io::stderr(), "atrisk: dropped a message: {reason}");
                }
            }
        }
    });
    Replies(replies)
}

/// A failure means that the receiver has left, which is no concern of the kernel's.
pub async fn send(socket: &mut impl SocketSend, frames: Vec<Bytes>) {
    if let Ok(message) = ZmqMessage::try_from(frames) {
        let _ = socket.send(message).await;
    }
}

/// Answers heartbeats.
pub async fn echo(mut socket: RouterSocket, closing: Closing) {
    while let Some(frames) = receive(&mut socket, &closing).await {
        send(&mut socket, frames).await;
    }
}

/// Empties the stdin socket, which clients expect although no command asks for input.
pub async fn discard(mut socket: RouterSocket, closing: Closing) {
    while receive(&mut socket, &closing).await.is_some() {}
}

async fn receive(socket: &mut RouterSocket, closing: &Closing) -> Option<Vec<Bytes>> {
    tokio::select! {
        Ok(frames) = socket.recv() => Some(frames.into_vec()),
        () = closed(closing) => None,
    }
}
