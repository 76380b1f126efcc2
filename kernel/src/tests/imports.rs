//! The kernel's modules import in one direction.

use std::fs;
use std::path::{Path, PathBuf};

use regex_lite::Regex;

const LAYERS: [&str; 14] = [
    "diag", "syntax", "doc", "value", "files", "eval", "model", "commands", "render", "rust",
    "session", "notebook", "jupyter", "cli",
];

fn sources(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).expect("a module's folder");
    let paths = entries.map(|entry| entry.expect("a readable entry").path());
    let all = paths.flat_map(|path| {
        if path.is_dir() {
            sources(&path)
        } else {
            vec![path]
        }
    });
    all.filter(|path| path.extension().is_some_and(|extension| extension == "rs"))
        .collect()
}

#[test]
fn a_module_imports_only_from_those_before_it() {
    let import = Regex::new(r"\bcrate::(\w+|\{)").unwrap();
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let mut faults = Vec::new();
    for (height, layer) in LAYERS.iter().enumerate() {
        let allowed = [&["allocator"], &LAYERS[..=height]].concat();
        for path in sources(&root.join(layer)) {
            let code = fs::read_to_string(&path).unwrap();
            let used = import.captures_iter(&code).map(|found| found[1].to_owned());
            let upward = used.filter(|module| !allowed.contains(&module.as_str()));
            faults
                .extend(upward.map(|module| format!("{} imports crate::{module}", path.display())));
        }
    }
    assert_eq!(faults, [""; 0]);
}
