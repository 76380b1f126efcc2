//! An `.ipynb` file. It is kept as JSON, so that whatever we do not know is written back unchanged.

use std::path::Path;

use indexmap::IndexMap;
use serde::Serialize;
use serde_json::ser::{PrettyFormatter, Serializer};
use serde_json::{Value as Json, json};

use crate::diag::{Error, Result};
use crate::files::write_atomically;
use crate::render::page::joined_text;
use crate::session::DATA_FILES_KEY;

#[derive(Clone, Debug)]
pub struct NotebookFile {
    /// An object whose `cells` is an array of objects.
    json: Json,
}

#[derive(Clone, Copy, Debug)]
pub struct Cell<'a> {
    /// Counted from 1, over cells of every kind.
    pub number: usize,
    pub json: &'a Json,
}

/// Text as Jupyter stores it, a line at a time, which keeps diffs small.
pub(super) fn stored_text(text: &str) -> Json {
    text.split_inclusive('\n').collect()
}

impl NotebookFile {
    pub fn read(path: &Path) -> Result<Self> {
        let name = path.display().to_string();
        let bytes = std::fs::read(path)
            .map_err(|error| Error::new(format!("cannot read {name}: {error}")))?;
        // This drops a byte-order mark, and follows one that announces UTF-16.
        match encoding_rs::UTF_8.decode(&bytes) {
            (text, _, false) => Self::parse(&text, &name),
            _ => Err(Error::new(format!(
                "{name} is not a notebook: it is not UTF-8 text"
            ))),
        }
    }

    /// `name` is what messages call the notebook.
    pub fn parse(text: &str, name: &str) -> Result<Self> {
        let not_one = |why: String| Error::new(format!("{name} is not a notebook: {why}"));
        let json: Json = serde_json::from_str(text)
            .map_err(|error| not_one(format!("it is not JSON ({error})")))?;
        if let Some(version) = json["nbformat"].as_u64().filter(|version| *version != 4) {
            return Err(
                Error::new(format!("{name} has notebook format {version}, not 4"))
                    .hint("open it in JupyterLab and save it again"),
            );
        }
        let cells = json["cells"]
            .as_array()
            .ok_or_else(|| not_one("it has no list of cells".to_owned()))?;
        let is_text = |source: &Json| {
            source.is_string()
                || source
                    .as_array()
                    .is_some_and(|lines| lines.iter().all(Json::is_string))
        };
        if let Some(position) = cells
            .iter()
            .position(|cell| !cell["cell_type"].is_string() || !is_text(&cell["source"]))
        {
            return Err(not_one(format!(
                "cell {} has no type or no source",
                position + 1
            )));
        }
        let kernel = &json["metadata"]["kernelspec"];
        let language = json["metadata"]["language_info"]["name"].as_str();
        let names = [kernel["name"].as_str(), kernel["language"].as_str()];
        if let Some(other) = names[0]
            .or(language)
            .filter(|other| *other != "atrisk" && !names.contains(&Some("atrisk")))
        {
            return Err(Error::new(format!("{name} is a notebook for another kernel, `{other}`"))
                .hint("if its cells are atrisk's, choose Kernel, then Change Kernel, in JupyterLab and save it"));
        }
        Ok(Self { json })
    }

    pub fn metadata(&self) -> &Json {
        &self.json["metadata"]
    }

    pub fn cells(&self) -> impl Iterator<Item = Cell<'_>> {
        let cells = self.json["cells"].as_array().into_iter().flatten();
        cells.zip(1..).map(|(json, number)| Cell { number, json })
    }

    /// The cell with this number, to be changed. It is an object.
    pub(super) fn cell_mut(&mut self, number: usize) -> &mut Json {
        &mut self.json["cells"][number - 1]
    }

    /// Replaces the outputs of the code cell with this number.
    pub(super) fn store(&mut self, number: usize, count: Option<usize>, outputs: Vec<Json>) {
        let cell = self.cell_mut(number);
        cell["execution_count"] = json!(count);
        cell["outputs"] = outputs.into();
    }

    /// The data files behind the stored outputs, each with its SHA-256 in hexadecimal.
    pub fn data_files(&self) -> IndexMap<String, String> {
        let outputs = self.cells().flat_map(|cell| cell.outputs());
        let files = outputs
            .filter_map(|output| output["metadata"][DATA_FILES_KEY].as_object())
            .flatten();
        files
            .filter_map(|(name, digest)| Some((name.clone(), digest.as_str()?.to_owned())))
            .collect()
    }

    /// Writes the file as Jupyter would, whole or not at all.
    pub fn write(&self, path: &Path) -> Result<()> {
        write_atomically(&path.to_string_lossy(), |out| {
            let mut serializer =
                Serializer::with_formatter(&mut *out, PrettyFormatter::with_indent(b" "));
            let written = self
                .json
                .serialize(&mut serializer)
                .map_err(std::io::Error::from);
            let written = written.and_then(|()| writeln!(out));
            written.map_err(|error| Error::new(format!("cannot write {}: {error}", path.display())))
        })
    }
}

impl<'a> Cell<'a> {
    /// "code", "markdown" or "raw".
    pub fn kind(self) -> &'a str {
        self.json["cell_type"].as_str().unwrap_or_default()
    }

    pub fn source(self) -> String {
        joined_text(&self.json["source"])
    }

    pub fn outputs(self) -> &'a [Json] {
        self.json["outputs"].as_array().map_or(&[], Vec::as_slice)
    }

    pub fn has_tag(self, tag: &str) -> bool {
        let mut tags = self.json["metadata"]["tags"]
            .as_array()
            .into_iter()
            .flatten();
        tags.any(|other| other == tag)
    }

    /// The number and the first line, for messages.
    pub fn name(self) -> String {
        let source = self.source();
        let first_line = source
            .lines()
            .find(|line| !line.trim().is_empty())
            .unwrap_or_default();
        format!(
            "cell {}, {}",
            self.number,
            crate::files::excerpt(first_line.trim())
        )
    }
}
