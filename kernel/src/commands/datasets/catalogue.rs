//! The data sets that are compiled in, and their help pages.

use atrisk_core::progress::Unwatched;

use crate::diag::Result;
use crate::doc::{Block, Cell, Document, Table, Text};
use crate::files::rdata::read_packed;
use crate::value::Value;

pub struct Dataset {
    pub name: &'static str,
    pub package: &'static str,
    /// A compressed `.rds` file, written by `kernel/data/export.R`.
    packed: &'static [u8],
    /// Four Markdown blocks: a title, a description, a list of the columns and the source.
    page: &'static str,
}

macro_rules! datasets {
    ($($package:literal: [$($name:literal),* $(,)?],)*) => {
        &[$($(Dataset {
            name: $name,
            package: $package,
            packed: include_bytes!(concat!("../../../data/", $package, "/", $name, ".rds")),
            page: include_str!(concat!("../../../data/", $package, "/", $name, ".md")),
        },)*)*]
    };
}

/// Where two have one name, the first is the usual one.
pub static DATASETS: &[Dataset] = datasets! {
    "survival": [
        "aml", "bladder", "bladder2", "cgd", "colon", "flchain", "gbsg", "heart", "kidney", "lung",
        "mgus2", "myeloid", "nwtco", "ovarian", "pbc", "pbcseq", "rats", "retinopathy",
        "rotterdam", "stanford2", "tobin", "veteran",
    ],
    "datasets": ["infert"],
    "Epi": ["diet", "nickel", "testisDK"],
    "KMsurv": ["bcdeter", "bmt", "channing", "kidney", "larynx", "lung", "rats", "tongue"],
    "MASS": ["gehan", "Melanoma"],
    "atrisk": ["angina", "chemo", "cohort146", "cohort20", "cohort4", "lymphoma12"],
};

/// Second names that `survival` has for two of its tables.
pub const ALIASES: [(&str, &str); 2] = [("cancer", "lung"), ("leukemia", "aml")];

/// The data sets of this name, the usual one first.
pub fn named(name: &str) -> impl Iterator<Item = &'static Dataset> {
    let is_alias =
        move |set: &Dataset| set.package == "survival" && ALIASES.contains(&(name, set.name));
    DATASETS
        .iter()
        .filter(move |set| set.name == name || is_alias(set))
}

impl Dataset {
    pub fn decode(&self) -> Result<Value> {
        read_packed(self.packed, &Unwatched)
    }

    pub fn title(&self) -> &'static str {
        let first = self.page.lines().next().unwrap_or_default();
        first.trim_start_matches("# ")
    }

    /// Each column's name and meaning.
    pub fn columns(&self) -> impl Iterator<Item = (&'static str, &'static str)> {
        let lines = self.page.lines();
        lines.filter_map(|line| line.strip_prefix("- `")?.split_once("`: "))
    }

    fn credit(&self) -> Option<String> {
        let (version, licence) = match self.package {
            "survival" => ("3.5-3", "LGPL (version 2 or later)"),
            "datasets" => ("4.2.2", "GPL (version 2 or 3)"),
            "Epi" => ("2.47", "GPL (version 2)"),
            "KMsurv" => ("0.1-5", "GPL (version 3 or later)"),
            "MASS" => ("7.3-58.2", "GPL (version 2 or 3)"),
            _ => return None,
        };
        let package = self.package;
        Some(format!(
            "From the R package `{package}` {version}, under the {licence}."
        ))
    }

    pub fn document(&self) -> Document {
        let mut columns = Table::new("Columns", ["Column", "Meaning"]);
        for (name, meaning) in self.columns() {
            columns.push([Cell::text(Text::new().code(name)), Cell::text(meaning)]);
        }
        let is_prose = |line: &&str| !line.is_empty() && !line.starts_with(['#', '-']);
        let mut prose = self.page.lines().filter(is_prose);
        let paragraph = |words: &str| Block::paragraph(Text::with_code_spans(words));
        let mut document = Document::new()
            .with(Block::heading(format!("{}: {}", self.name, self.title())))
            .with(paragraph(prose.next().unwrap_or_default()))
            .with(columns);
        document.blocks.extend(prose.map(paragraph));
        document
            .blocks
            .extend(self.credit().as_deref().map(paragraph));
        document
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_page_explains_exactly_the_columns_of_its_table() {
        for set in DATASETS {
            let Ok(Value::Frame(table)) = set.decode() else {
                panic!("{} is not a table", set.name);
            };
            let actual: Vec<&str> = table.names().iter().map(|name| &**name).collect();
            let explained: Vec<&str> = set.columns().map(|(name, _)| name).collect();
            assert_eq!(explained, actual, "{}", set.name);
            assert!(set.page.contains("\nSource: "), "{}", set.name);
            assert_eq!(set.credit().is_none(), set.package == "atrisk");
        }
    }
}
