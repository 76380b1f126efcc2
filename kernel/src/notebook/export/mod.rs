//! A notebook as one page that opens with no network and no Jupyter.
//!
//! The notebook may be anyone's. So all of its HTML passes through [`Sanitiser`], and the page's
//! own policy lets it run one known script and fetch nothing.

mod code;
mod contents;
mod delimiters;
mod images;
mod markdown;
mod maths;
mod outputs;
mod sanitiser;

use std::path::Path;

use base64::Engine;
use base64::engine::general_purpose::STANDARD as BASE64;
use sha2::{Digest, Sha256};

use self::contents::Contents;
use self::images::Images;
use self::maths::Typesetter;
use self::sanitiser::Sanitiser;
use super::{Cell, NotebookFile};
use crate::render::html::escape;
use crate::render::page::chart_script;

const PAGE_STYLES: &str = include_str!("page.css");
const POLICY: &str = "default-src 'none'; img-src data: blob:; font-src data:; \
    style-src 'unsafe-inline'; base-uri 'none'; form-action 'none'";

pub struct Options<'a> {
    /// The page's title if the notebook has none.
    pub name: &'a str,
    /// The notebook's folder, which holds the images that its Markdown names.
    pub folder: &'a Path,
    pub hide_code: bool,
}

pub struct Page {
    pub html: String,
    /// What the page lacks, and why.
    pub warnings: Vec<String>,
}

/// Writes the notebook's cells and stored outputs; it runs nothing.
pub fn page(notebook: &NotebookFile, options: &Options) -> Page {
    let mut writer = Writer {
        options,
        contents: Contents::default(),
        typesetter: Typesetter::default(),
        has_charts: false,
        warnings: Vec::new(),
    };
    let mut sections: Vec<String> = notebook.cells().map(|cell| writer.section(cell)).collect();
    let opens_with_prose = notebook.cells().next().map(Cell::kind) == Some("markdown");
    sections.insert(usize::from(opens_with_prose), writer.contents.list());
    writer.warn_if_never_run(notebook);
    let script = writer.script();

    let title = notebook.metadata()["title"].as_str();
    let title = title.or(writer.contents.title()).unwrap_or(options.name);
    let html = format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta http-equiv=\"Content-Security-Policy\" content=\"{policy}\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>{title}</title>\n<style>\n{PAGE_STYLES}{maths_styles}</style>\n</head>\n\
         <body>\n<main>\n{sections}</main>\n{footer}{script}</body>\n</html>\n",
        policy = policy(script.as_deref()),
        title = escape(title),
        maths_styles = writer.typesetter.styles(),
        sections = sections.concat(),
        footer = footer(notebook),
        script = script.map_or(String::new(), |code| format!("<script>{code}</script>\n")),
    );
    Page {
        html,
        warnings: writer.warnings,
    }
}

struct Writer<'a> {
    options: &'a Options<'a>,
    contents: Contents,
    typesetter: Typesetter,
    has_charts: bool,
    warnings: Vec<String>,
}

impl Writer<'_> {
    fn section(&mut self, cell: Cell) -> String {
        let source = cell.source();
        if source.trim().is_empty() && cell.outputs().is_empty() {
            return String::new();
        }
        let images = Images::new(self.options.folder, &cell.json["attachments"]);
        let sanitiser = Sanitiser::new(images);
        let (class, html) = match cell.kind() {
            "markdown" => {
                let html = markdown::to_html(&source, &mut self.typesetter, &mut self.contents);
                ("prose", sanitiser.clean(&html))
            }
            "code" => {
                let shown = outputs::to_html(cell.outputs(), &sanitiser, &mut self.typesetter);
                self.has_charts |= shown.has_charts;
                let is_collapsed = cell.json["metadata"]["jupyter"]["source_hidden"] == true;
                let code = code::listing(&source, self.options.hide_code || is_collapsed);
                ("work", code + &shown.html)
            }
            _ => ("raw", format!("<pre>{}</pre>", escape(&source))),
        };
        let problems = sanitiser.take_problems().into_iter();
        let problems = problems.chain(self.typesetter.take_problems());
        self.warnings
            .extend(problems.map(|problem| format!("cell {}: {problem}", cell.number)));
        format!("<section class=\"{class}\">\n{html}</section>\n")
    }

    fn warn_if_never_run(&mut self, notebook: &NotebookFile) {
        let has_code = notebook.cells().any(|cell| cell.kind() == "code");
        if has_code && notebook.cells().all(|cell| cell.outputs().is_empty()) {
            let advice = "the notebook has no outputs; `atrisk run NOTEBOOK --save` makes them";
            self.warnings.push(advice.to_owned());
        }
    }

    fn script(&mut self) -> Option<String> {
        match self.has_charts.then(chart_script)? {
            Ok(script) => Some(script),
            Err(reason) => {
                self.warnings
                    .push(format!("charts are pictures only: {reason}"));
                None
            }
        }
    }
}

fn policy(script: Option<&str>) -> String {
    match script.map(|code| BASE64.encode(Sha256::digest(code))) {
        Some(digest) => format!("{POLICY}; script-src 'sha256-{digest}'"),
        None => POLICY.to_owned(),
    }
}

fn footer(notebook: &NotebookFile) -> String {
    let version = env!("CARGO_PKG_VERSION");
    let mut html = format!("<footer>\n<p>Exported by atrisk {version}.</p>\n");
    let files = notebook.data_files();
    if !files.is_empty() {
        html += "<p>The data files behind these results, with their SHA-256:</p>\n<dl>\n";
        for (name, digest) in &files {
            let (name, digest) = (escape(name), escape(digest));
            html += &format!("<dt>{name}</dt><dd><code>{digest}</code></dd>\n");
        }
        html += "</dl>\n";
    }
    html + "</footer>\n"
}

/// Compiles one of this module's fixed patterns.
fn pattern(source: &str) -> regex_lite::Regex {
    regex_lite::Regex::new(source).expect("a fixed pattern is valid")
}
