//! The contents of requests, and the replies that need no session.

use serde::Deserialize;
use serde_json::{Map, Value, json};

use super::wire::{PROTOCOL_VERSION, Request};

#[derive(Deserialize)]
pub struct Execute {
    pub code: String,
    #[serde(default)]
    pub silent: bool,
    #[serde(default = "yes")]
    pub store_history: bool,
    #[serde(default = "yes")]
    pub stop_on_error: bool,
    #[serde(default)]
    pub user_expressions: Option<Map<String, Value>>,
}

fn yes() -> bool {
    true
}

/// Asks about code: to complete it, to explain it, or whether it is whole.
#[derive(Deserialize)]
pub struct Query {
    pub code: String,
    /// In code points.
    cursor_pos: Option<usize>,
}

impl Query {
    /// The cursor as a byte offset; the end of the code when it is absent or beyond it.
    pub fn cursor_byte(&self) -> usize {
        self.cursor_pos
            .and_then(|position| self.code.char_indices().nth(position))
            .map_or(self.code.len(), |(byte, _)| byte)
    }

    /// A byte offset in code points.
    pub fn position(&self, byte: usize) -> usize {
        let starts = self.code.char_indices();
        starts.take_while(|&(start, _)| start < byte).count()
    }
}

/// Why a request gets an error in place of its answer.
#[derive(Debug, thiserror::Error)]
pub enum Refusal {
    #[error("atrisk does not answer `{0}` on this channel")]
    Unknown(String),
    #[error("the request's content is malformed: {0}")]
    Malformed(#[from] serde_json::Error),
    #[error("atrisk failed while answering; this is a bug in atrisk")]
    Panic,
}

impl Refusal {
    pub fn reply(&self) -> Value {
        let name = match self {
            Self::Unknown(_) => "UnknownRequest",
            Self::Malformed(_) => "MalformedRequest",
            Self::Panic => "InternalError",
        };
        json!({"status": "error", "ename": name, "evalue": self.to_string(), "traceback": []})
    }
}

pub fn ok() -> Value {
    json!({"status": "ok"})
}

pub fn kernel_info() -> Value {
    let version = env!("CARGO_PKG_VERSION");
    json!({
        "status": "ok",
        "protocol_version": PROTOCOL_VERSION,
        "implementation": "atrisk",
        "implementation_version": version,
        // Borrowing R's modes gives highlighting with no extension.
        "language_info": {
            "name": "atrisk",
            "version": version,
            "mimetype": "text/x-rsrc",
            "file_extension": ".R",
            "codemirror_mode": "r",
            "pygments_lexer": "r",
        },
        "banner": format!("atrisk {version}: survival analysis. Type help() to see the commands."),
        "help_links": [],
        "debugger": false,
    })
}

/// A shutdown is granted whatever its content.
pub fn shutdown(request: &Request) -> Value {
    let content: Value = request.content().unwrap_or_default();
    let restart = content.get("restart").and_then(Value::as_bool);
    json!({"status": "ok", "restart": restart.unwrap_or(false)})
}
