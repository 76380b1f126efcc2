//! The connection file, in which Jupyter says where to listen and how to sign.

use std::fmt;
use std::path::{Path, PathBuf};

use serde::Deserialize;

use super::StartError;

#[derive(Clone, Copy, Default, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Transport {
    #[default]
    Tcp,
    Ipc,
}

#[derive(Deserialize)]
pub struct Connection {
    #[serde(default)]
    transport: Transport,
    ip: String,
    pub shell_port: u16,
    pub iopub_port: u16,
    pub stdin_port: u16,
    pub control_port: u16,
    pub hb_port: u16,
    /// Empty when messages go unsigned.
    pub key: String,
    #[serde(default)]
    signature_scheme: String,
}

/// Where clients find one socket.
pub enum Address {
    Tcp { host: String, port: u16 },
    Ipc(PathBuf),
}

impl Connection {
    pub fn read(path: &Path) -> Result<Self, StartError> {
        let bytes = std::fs::read(path).map_err(|source| StartError::Unreadable {
            path: path.to_owned(),
            source,
        })?;
        let connection: Self =
            serde_json::from_slice(&bytes).map_err(|source| StartError::Malformed {
                path: path.to_owned(),
                source,
            })?;
        let scheme_is_known = matches!(connection.signature_scheme.as_str(), "" | "hmac-sha256");
        if !scheme_is_known && !connection.key.is_empty() {
            return Err(StartError::SignatureScheme(connection.signature_scheme));
        }
        Ok(connection)
    }

    pub fn address(&self, port: u16) -> Address {
        match self.transport {
            Transport::Ipc => Address::Ipc(format!("{}-{port}", self.ip).into()),
            Transport::Tcp => {
                let host = match self.ip.as_str() {
                    "*" => "0.0.0.0",
                    ip => ip.trim_matches(['[', ']']),
                };
                Address::Tcp {
                    host: host.to_owned(),
                    port,
                }
            }
        }
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Tcp { host, port } => write!(f, "tcp://{host}:{port}"),
            Self::Ipc(path) => write!(f, "ipc://{}", path.display()),
        }
    }
}
