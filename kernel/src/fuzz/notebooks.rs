//! Notebooks: loading, exporting, comparing outputs, and making the students' copy.

use std::path::Path;

use serde_json::{Value as Json, json};

use super::cells::is_harmless;
use crate::notebook::assign::students_copy;
use crate::notebook::comparison::difference;
use crate::notebook::{NotebookFile, export};
use crate::session::{Monitor, Session, Target};

/// Text that is not JSON stands for a notebook with that text in a cell of each kind.
pub fn run(bytes: &[u8]) {
    let text = String::from_utf8_lossy(bytes);
    let mut json = serde_json::from_str::<Json>(&text).unwrap_or_else(|_| {
        let cell = |kind| json!({"cell_type": kind, "source": text});
        json!({"cells": [cell("markdown"), cell("code")]})
    });
    let Ok(notebook) = NotebookFile::parse(&json.to_string(), "notebook") else {
        return;
    };

    let options = export::Options {
        name: "notebook",
        folder: Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/../kernelspec")),
        hide_code: false,
    };
    let html = export::page(&notebook, &options).html;
    let main = html.split_once("</main>").map_or("", |(main, _)| main);
    assert!(!main.is_empty() && !main.contains("<script>"));

    for cell in notebook.cells() {
        assert_eq!(difference(cell.outputs(), cell.outputs()), None);
        // `assign` runs the master.
        if !is_harmless(&cell.source()) {
            json["cells"][cell.number - 1]["metadata"] = json!({"tags": ["skip-execution"]});
        }
    }
    let master = NotebookFile::parse(&json.to_string(), "master").expect("it parsed before");
    let mut session = Session::new(Monitor::default(), Target::Terminal);
    match students_copy(&master, &mut session, false) {
        Ok(copy) => assert_eq!(copy.cells().count(), master.cells().count()),
        Err(error) => assert!(!error.message.contains("internal error")),
    }
}

/// The cells of the course's notebooks, as text and as notebooks of one cell.
pub fn seeds() -> Vec<Vec<u8>> {
    let mut seeds = Vec::from(
        [
            "### BEGIN SOLUTION\nx <- 1.5\n### END SOLUTION\n\
             check(x, c(1.5), digits = 1, hint = 'h', mistakes = list(a = 2))",
            "# $\\def\\a#1{#1^2}$ Title\n\n|a|b|\n|-|-|\n|$\\a{x}|y$|\\\\(\\frac12\\\\)|\n\n\
             > \\begin{align}a&=b\\\\c&=\\left(d\\right)\\end{align}\n\n\
             ![logo](logo-32x32.png) <p style='color:rgb(1,2,3)'>\\\\[x\\\\]</p>\n```r\nf$x\n```",
        ]
        .map(String::from),
    );
    for folder in ["notebooks/problems/masters", "notebooks/lectures"] {
        for file in super::samples(folder, &["ipynb"]) {
            let notebook = NotebookFile::parse(&String::from_utf8_lossy(&file), folder);
            for cell in notebook.expect("a notebook").cells() {
                seeds.extend([cell.source(), json!({"cells": [cell.json]}).to_string()]);
            }
        }
    }
    // The largest are mostly images.
    seeds.retain(|seed| seed.len() < 8_000);
    seeds.into_iter().map(String::into_bytes).collect()
}
