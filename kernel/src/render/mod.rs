//! Writes documents out. Only this module knows HTML, LaTeX, Plotly or SVG, and only it escapes.
//!
//! `docs/formats.md` describes what is stored in a notebook.

mod cells;
mod chart;
mod font;
pub mod html;
mod latex;
pub mod page;
mod plain;
mod table_data;
#[cfg(test)]
mod tests;

use atrisk_core::progress::Progress;
use base64::Engine;
use serde_json::{Map, Value, json};

use crate::diag::{Error, Result};
use crate::doc::chart::FileFormat;
use crate::doc::{Block, Chart, Document};
use chart::Figure;

pub const CHART_TYPE: &str = "application/vnd.atrisk.chart.v1+json";
pub const TABLES_TYPE: &str = "application/vnd.atrisk.tables.v1+json";
pub const PLOTLY_TYPE: &str = "application/vnd.plotly.v1+json";

/// One Jupyter output: the same content under each of its MIME types.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Bundle {
    pub data: Map<String, Value>,
    pub metadata: Map<String, Value>,
}

/// The document as a terminal shows it, ending in a newline unless it is empty.
pub fn text(document: &Document) -> String {
    plain::blocks(&document.blocks)
}

/// A bundle for each chart, and one for each run of other blocks.
pub fn bundles(document: &Document, progress: &dyn Progress) -> Result<Vec<Bundle>> {
    let is_chart = |block: &Block| matches!(block, Block::Chart(_));
    let runs = (document.blocks).chunk_by(|first, second| !is_chart(first) && !is_chart(second));
    let bundle = |run: &[Block]| {
        Ok(match run {
            [Block::Chart(chart)] => {
                chart_bundle(chart, &Figure::new(chart, None, None, progress)?)
            }
            blocks => prose_bundle(blocks),
        })
    };
    runs.map(bundle).collect()
}

/// The contents of a chart's file. Sizes are in CSS pixels, 96 to the inch; without one, the
/// chart takes its natural size.
pub fn chart_file(
    chart: &Chart,
    format: FileFormat,
    width: Option<f64>,
    height: Option<f64>,
    progress: &dyn Progress,
) -> Result<Vec<u8>> {
    let figure = Figure::new(chart, width, height, progress)?;
    figure.check_size().map_err(Error::new)?;
    let bytes = match format {
        FileFormat::Png { density } => figure.png(density),
        FileFormat::Svg => Ok(figure.svg().into_bytes()),
        FileFormat::Pdf => figure.pdf(),
        FileFormat::Html => {
            let bundle = chart_bundle(chart, &figure);
            page::chart_page(chart, &bundle.data).map(String::into_bytes)
        }
    };
    bytes.map_err(Error::new)
}

fn prose_bundle(blocks: &[Block]) -> Bundle {
    let mut bundle = Bundle::default();
    bundle.insert("text/html", html::blocks(blocks));
    bundle.insert("text/latex", latex::blocks(blocks));
    bundle.insert("text/plain", plain::blocks(blocks).trim_end());
    if let Some(tables) = table_data::tables(blocks) {
        bundle.insert(TABLES_TYPE, tables);
    }
    bundle
}

fn chart_bundle(chart: &Chart, figure: &Figure) -> Bundle {
    let mut bundle = Bundle::default();
    let live = figure.plotly();
    bundle.insert(PLOTLY_TYPE, live.figure);
    bundle.insert(CHART_TYPE, live.marker);
    let mut description = plain::chart(chart);
    match figure.png(FileFormat::SCREEN_DENSITY) {
        Ok(png) => {
            let encoded = base64::engine::general_purpose::STANDARD.encode(png);
            bundle.insert("image/png", encoded);
            let size = json!({"width": figure.width as u32, "height": figure.height as u32});
            bundle.metadata.insert("image/png".into(), size);
        }
        Err(reason) => description += &format!("\nIt has no image: {reason}"),
    }
    bundle.insert("text/plain", description);
    bundle
}

impl Bundle {
    fn insert(&mut self, mime_type: &str, content: impl Into<Value>) {
        self.data.insert(mime_type.into(), content.into());
    }
}
