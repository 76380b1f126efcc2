//! Renders what a cell shows, and keeps it within the limit on output.

use atrisk_core::progress::{Cancelled, Progress};
use serde_json::{Map, Value as Json};

use super::provenance::{DATA_FILES_KEY, Provenance};
use crate::diag::{Error, Notice, Result};
use crate::doc::chart::FileFormat;
use crate::doc::{Chart, Document, Note};
use crate::eval::{Host, Monitor, Shown};
use crate::files::FileRead;
use crate::render::{self, Bundle};

const LIMIT_BYTES: usize = 10_000_000;
/// How much is shown of a table that is too large to send.
const CELLS_OF_A_CUT_TABLE: usize = 10_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    Notebook,
    /// Bundles hold only `text/plain`.
    Terminal,
}

impl Target {
    /// A table with more cells would pass the limit, and take gigabytes to render before it did.
    fn most_cells(self) -> usize {
        match self {
            Self::Notebook => LIMIT_BYTES / 100,
            Self::Terminal => LIMIT_BYTES / 10,
        }
    }
}

#[derive(Clone, Debug)]
pub enum Output {
    /// Standard output.
    Text(String),
    Display(Bundle),
    /// The value that ends the cell.
    Result(Bundle),
    /// A warning or a note.
    Notice(Bundle),
}

pub(super) struct Outlet<'a> {
    target: Target,
    monitor: Monitor,
    /// The interrupt that stopped a chart from being drawn, if any.
    pub abandoned: Option<Error>,
    provenance: &'a mut Provenance,
    send: &'a mut dyn FnMut(Output),
    /// The bytes that may still be sent; `None` once the output has been cut.
    room: Option<usize>,
}

/// Drawing cannot tell how far it has got, so it has no bar.
struct Interruption<'a>(&'a Monitor);

impl Progress for Interruption<'_> {
    fn check(&self) -> Result<(), Cancelled> {
        self.0.check()
    }
}

fn plain_bundle(text: &str) -> Bundle {
    Bundle {
        data: Map::from_iter([("text/plain".to_owned(), text.trim_end_matches('\n').into())]),
        metadata: Map::new(),
    }
}

/// About the length of `json` when written.
fn weight(json: &Json) -> usize {
    match json {
        Json::String(text) => text.len() + 3,
        Json::Array(items) => items.iter().map(weight).sum::<usize>() + 2,
        Json::Object(entries) => entries
            .iter()
            .map(|(key, value)| key.len() + 4 + weight(value))
            .sum(),
        _ => 10,
    }
}

impl<'a> Outlet<'a> {
    pub fn new(
        target: Target,
        monitor: &Monitor,
        provenance: &'a mut Provenance,
        send: &'a mut dyn FnMut(Output),
    ) -> Self {
        let room = Some(LIMIT_BYTES);
        Self {
            target,
            monitor: monitor.clone(),
            abandoned: None,
            provenance,
            send,
            room,
        }
    }

    fn bundles(&mut self, document: &Document) -> Vec<Bundle> {
        match self.target {
            _ if self.room.is_none() || document.is_empty() => Vec::new(),
            Target::Notebook => {
                let bundles = render::bundles(document, &Interruption(&self.monitor));
                bundles.unwrap_or_else(|error| {
                    self.abandoned = Some(error);
                    Vec::new()
                })
            }
            Target::Terminal => vec![plain_bundle(&render::text(document))],
        }
    }

    /// Sends `document`, whose first bundle is of the kind `first`.
    fn send_document(&mut self, document: &Document, first: fn(Bundle) -> Output) {
        let head = (document.cells() > self.target.most_cells())
            .then(|| document.head(CELLS_OF_A_CUT_TABLE));
        let bundles = self.bundles(head.as_ref().unwrap_or(document));
        for (position, bundle) in bundles.into_iter().enumerate() {
            self.send_bundle(
                bundle,
                if position == 0 {
                    first
                } else {
                    Output::Display
                },
            );
        }
        if head.is_some() {
            self.cut();
        }
    }

    fn send_bundle(&mut self, mut bundle: Bundle, kind: fn(Bundle) -> Output) {
        let digests = (self.target == Target::Notebook).then(|| self.provenance.digests());
        if let Some(digests) = digests.filter(|digests| !digests.is_empty()) {
            bundle
                .metadata
                .insert(DATA_FILES_KEY.to_owned(), digests.into());
        }
        // The message around a bundle has a size too.
        let size = bundle
            .data
            .values()
            .chain(bundle.metadata.values())
            .map(weight)
            .sum::<usize>()
            + 100;
        match self.room.map(|room| room.checked_sub(size)) {
            Some(Some(left)) => {
                self.room = Some(left);
                (self.send)(kind(bundle));
            }
            Some(None) => self.cut(),
            None => {}
        }
    }

    fn cut(&mut self) {
        let notice = Notice::warning(
            "this cell's output passed the limit of 10 MB, so the rest is cut",
        )
        .hint("the cell still runs to its end; write large results to a file, with write.csv()");
        for bundle in self.bundles(&Note::from(&notice).into()) {
            (self.send)(Output::Notice(bundle));
        }
        self.room = None;
    }
}

impl Host for Outlet<'_> {
    fn text(&mut self, text: &str) {
        let Some(room) = self.room.filter(|_| !text.is_empty()) else {
            return;
        };
        let kept = &text[..text.floor_char_boundary(room)];
        self.room = Some(room - kept.len());
        (self.send)(Output::Text(kept.to_owned()));
        if kept.len() < text.len() {
            self.cut();
        }
    }

    fn display(&mut self, document: &Document) {
        self.send_document(document, Output::Display);
    }

    fn result(&mut self, shown: &Shown) {
        match shown {
            Shown::Text(text) if text.len() >= self.room.unwrap_or(0) => self.text(text),
            Shown::Text(text) => self.send_bundle(plain_bundle(text), Output::Result),
            Shown::Document(document) => self.send_document(document, Output::Result),
        }
    }

    fn data_read(&mut self, reads: &[FileRead]) {
        self.provenance.update(reads);
    }

    fn notice(&mut self, notice: &Notice) {
        for bundle in self.bundles(&Note::from(notice).into()) {
            self.send_bundle(bundle, Output::Notice);
        }
    }

    fn chart_file(
        &self,
        chart: &Chart,
        format: FileFormat,
        width: Option<f64>,
        height: Option<f64>,
    ) -> Result<Vec<u8>> {
        render::chart_file(chart, format, width, height, &Interruption(&self.monitor))
    }
}

/// A host that shows nothing, for looking things up outside any cell.
pub(super) struct Silent;

impl Host for Silent {
    fn text(&mut self, _: &str) {}

    fn display(&mut self, _: &Document) {}

    fn result(&mut self, _: &Shown) {}

    fn notice(&mut self, _: &Notice) {}

    fn chart_file(
        &self,
        _: &Chart,
        _: FileFormat,
        _: Option<f64>,
        _: Option<f64>,
    ) -> Result<Vec<u8>> {
        Err(Error::new("no chart can be saved outside a cell"))
    }
}
