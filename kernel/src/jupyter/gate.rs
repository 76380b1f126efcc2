//! Stands between clients and a `zeromq` socket, which trusts its peers too far.
//!
//! `zeromq` allocates whatever length a frame claims, so nine bytes from anyone, with no key,
//! would abort the process; and it waits, or queues without end, for a peer that stops reading.
//! So the socket listens privately, and each client is relayed to it until it breaks a limit.
//! A ZeroMQ client that is hung up on reconnects by itself.

use std::collections::VecDeque;
use std::io;
use std::net::{Ipv4Addr, SocketAddr};
use std::path::{Path, PathBuf};
use std::time::Duration;

use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt, BufReader, BufWriter};
use tokio::net::{TcpListener, TcpStream};
use zeromq::Socket;

use super::connection::Address;
use super::lifetime::{Closing, closed};

/// The most that a client may send as one message.
const MESSAGE_LIMIT: u64 = 64 << 20;
/// The most that may wait for a client that is not reading: several cells' output.
const BACKLOG_LIMIT: usize = 64 << 20;
/// What holding a frame costs besides its bytes, so that endless empty frames reach the limit too.
const FRAME_OVERHEAD: u64 = 64;
const CHUNK: usize = 16 << 10;

// The framing of ZMTP 3.0: https://rfc.zeromq.org/spec/23/
const GREETING_LENGTH: u64 = 64;
const MORE_FRAMES: u8 = 0b001;
const LONG_FRAME: u8 = 0b010;
const COMMAND_FRAME: u8 = 0b100;

trait Duplex: AsyncRead + AsyncWrite + Send + Unpin {}
impl<T: AsyncRead + AsyncWrite + Send + Unpin> Duplex for T {}
type Stream = Box<dyn Duplex>;

/// Makes a socket that clients reach at `address`. Its private end goes in `folder`.
pub async fn open<S: Socket>(
    address: &Address,
    folder: Option<&Path>,
    closing: &Closing,
) -> io::Result<S> {
    let entrance = Entrance::bind(address).await?;
    let mut socket = S::new();
    let private_end = PrivateEnd::bind(&mut socket, folder).await?;
    tokio::spawn(admit(entrance, private_end, closing.clone()));
    Ok(socket)
}

enum Entrance {
    Tcp(TcpListener),
    #[cfg(unix)]
    Ipc(tokio::net::UnixListener),
}

impl Entrance {
    async fn bind(address: &Address) -> io::Result<Self> {
        match address {
            Address::Tcp { host, port } => {
                let listener = TcpListener::bind((host.as_str(), *port)).await?;
                Ok(Self::Tcp(listener))
            }
            #[cfg(unix)]
            Address::Ipc(path) => {
                use std::os::unix::fs::FileTypeExt;

                // A restarted kernel finds its predecessor's socket at the same path.
                if std::fs::symlink_metadata(path).is_ok_and(|file| file.file_type().is_socket()) {
                    std::fs::remove_file(path)?;
                }
                Ok(Self::Ipc(tokio::net::UnixListener::bind(path)?))
            }
            #[cfg(not(unix))]
            Address::Ipc(_) => Err(io::Error::other("this system has no ipc; use tcp")),
        }
    }

    async fn accept(&self) -> io::Result<Stream> {
        match self {
            Self::Tcp(listener) => without_delay(listener.accept().await?.0),
            #[cfg(unix)]
            Self::Ipc(listener) => Ok(Box::new(listener.accept().await?.0)),
        }
    }
}

#[derive(Clone)]
enum PrivateEnd {
    #[cfg(unix)]
    Ipc(PathBuf),
    /// For Windows, and where no temporary folder can hold a socket.
    Loopback(SocketAddr),
}

impl PrivateEnd {
    async fn bind(socket: &mut impl Socket, folder: Option<&Path>) -> io::Result<Self> {
        #[cfg(unix)]
        if let Some(folder) = folder {
            let path = folder.join(uuid::Uuid::new_v4().as_fields().0.to_string());
            if let Ok(listener) = std::os::unix::net::UnixListener::bind(&path) {
                let bound = socket.bind_listener(listener).await;
                return bound.map(|_| Self::Ipc(path)).map_err(io::Error::other);
            }
        }
        let listener = std::net::TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?;
        let end = Self::Loopback(listener.local_addr()?);
        let bound = socket.bind_listener(listener).await;
        bound.map(|_| end).map_err(io::Error::other)
    }

    async fn connect(&self) -> io::Result<Stream> {
        match self {
            #[cfg(unix)]
            Self::Ipc(path) => Ok(Box::new(tokio::net::UnixStream::connect(path).await?)),
            Self::Loopback(address) => without_delay(TcpStream::connect(address).await?),
        }
    }
}

fn without_delay(stream: TcpStream) -> io::Result<Stream> {
    stream.set_nodelay(true)?;
    Ok(Box::new(stream))
}

async fn admit(entrance: Entrance, private_end: PrivateEnd, closing: Closing) {
    loop {
        let arrival = tokio::select! {
            arrival = entrance.accept() => arrival,
            () = closed(&closing) => return,
        };
        match arrival {
            Ok(client) => drop(tokio::spawn(relay(
                client,
                private_end.clone(),
                closing.clone(),
            ))),
            // With no file descriptor to spare, trying again at once would spin.
            Err(_) => tokio::time::sleep(Duration::from_millis(100)).await,
        }
    }
}

/// Holding `closing` makes a kernel that is leaving wait for the last delivery.
async fn relay(client: Stream, private_end: PrivateEnd, closing: Closing) -> io::Result<()> {
    let (from_client, to_client) = tokio::io::split(client);
    let (from_socket, to_socket) = tokio::io::split(private_end.connect().await?);
    tokio::select! {
        biased;
        outcome = deliver(from_socket, to_client, &closing) => outcome,
        outcome = screen(from_client, to_socket) => outcome,
    }
}

/// Passes a client's frames on, until it leaves or its message outgrows the limit.
pub async fn screen(
    client: impl AsyncRead + Unpin,
    socket: impl AsyncWrite + Unpin,
) -> io::Result<()> {
    let mut client = BufReader::new(client);
    let mut socket = BufWriter::new(socket);
    pass(&mut client, &mut socket, GREETING_LENGTH).await?;
    let mut message_size: u64 = 0;
    loop {
        let flags = client.read_u8().await?;
        let length = match flags & LONG_FRAME {
            0 => u64::from(client.read_u8().await?),
            _ => client.read_u64().await?,
        };
        message_size = length.saturating_add(message_size + FRAME_OVERHEAD);
        if message_size > MESSAGE_LIMIT {
            return Err(io::ErrorKind::InvalidData.into());
        }
        if flags & (MORE_FRAMES | COMMAND_FRAME) == 0 {
            message_size = 0;
        }
        socket.write_u8(flags | LONG_FRAME).await?;
        socket.write_u64(length).await?;
        pass(&mut client, &mut socket, length).await?;
    }
}

/// Copies exactly `length` bytes, and flushes them.
async fn pass(
    client: &mut BufReader<impl AsyncRead + Unpin>,
    socket: &mut (impl AsyncWrite + Unpin),
    length: u64,
) -> io::Result<()> {
    let copied = tokio::io::copy_buf(&mut client.take(length), socket).await?;
    if copied < length {
        return Err(io::ErrorKind::UnexpectedEof.into());
    }
    socket.flush().await
}

/// Takes all that the socket sends as it comes, and hands it over as fast as the client reads.
async fn deliver(
    mut socket: impl AsyncRead + Unpin,
    mut client: impl AsyncWrite + Unpin,
    closing: &Closing,
) -> io::Result<()> {
    let mut backlog = VecDeque::new();
    let mut chunk = vec![0; CHUNK];
    while backlog.len() <= BACKLOG_LIMIT {
        tokio::select! {
            biased;
            written = client.write(backlog.as_slices().0), if !backlog.is_empty() => {
                backlog.drain(..written?);
                if backlog.is_empty() {
                    backlog.shrink_to(CHUNK);
                }
            }
            read = socket.read(&mut chunk) => match read {
                Ok(0) | Err(_) => return client.write_all(backlog.make_contiguous()).await,
                Ok(length) => backlog.extend(&chunk[..length]),
            },
            () = last_call(closing), if backlog.is_empty() => return Ok(()),
        }
    }
    Err(io::ErrorKind::WouldBlock.into())
}

/// A dropped XPUB socket leaves its connections open, so silence has to stand for their end.
async fn last_call(closing: &Closing) {
    closed(closing).await;
    tokio::time::sleep(Duration::from_millis(20)).await;
}
