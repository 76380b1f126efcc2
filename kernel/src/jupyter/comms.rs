//! What the extension asks outside any cell. `docs/protocol.md` lists the targets.

use std::path::Path;

use serde::Deserialize;
use serde_json::{Value, json};

use crate::notebook::{NotebookFile, export};
use crate::session::{self, Session};

#[derive(Deserialize)]
pub struct CommOpen {
    pub comm_id: String,
    target_name: String,
    #[serde(default)]
    data: Value,
}

#[derive(Deserialize)]
struct Export {
    /// The text of the notebook's file.
    notebook: String,
    name: String,
    #[serde(default)]
    hide_code: bool,
}

/// `None` for an unknown target. `folder` is the notebook's.
pub fn answer(comm: &CommOpen, session: &Session, folder: &Path) -> Option<Value> {
    Some(match comm.target_name.as_str() {
        "atrisk.overview.v1" => session.overview(),
        "atrisk.catalogue.v1" => json!({"topics": session::catalogue()}),
        "atrisk.export.v1" => {
            export(&comm.data, folder).unwrap_or_else(|reason| json!({"error": reason}))
        }
        _ => return None,
    })
}

fn export(data: &Value, folder: &Path) -> Result<Value, String> {
    let request = Export::deserialize(data).map_err(|error| error.to_string())?;
    let notebook = NotebookFile::parse(&request.notebook, &request.name);
    let options = export::Options {
        name: &request.name,
        folder,
        hide_code: request.hide_code,
    };
    let page = export::page(&notebook.map_err(|error| error.message)?, &options);
    Ok(json!({"html": page.html, "warnings": page.warnings}))
}
