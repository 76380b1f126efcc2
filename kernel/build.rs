//! Lists the sources that the executable carries for Rust cells, so that they need no checkout.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

/// For each list: the folder that it is read from, and its files and folders.
const LISTS: [(&str, &str, &[&str]); 3] = [
    (
        "CORE",
        "..",
        &["Cargo.toml", "Cargo.lock", "core/Cargo.toml", "core/src"],
    ),
    ("BRIDGE", "src/rust", &["bridge"]),
    ("HELPER", "evcxr", &["Cargo.toml", "Cargo.lock", "src"]),
];

fn main() -> io::Result<()> {
    let mut code = String::new();
    for (list, folder, entries) in LISTS {
        let folder = fs::canonicalize(folder)?;
        let mut files = Vec::new();
        for entry in entries {
            println!("cargo::rerun-if-changed={}", folder.join(entry).display());
            gather(&folder.join(entry), &mut files)?;
        }
        files.sort();
        code += &format!("const {list}: &[(&str, &str)] = &[\n");
        for file in &files {
            let name = file.strip_prefix(&folder).map_err(io::Error::other)?;
            code += &format!("({name:?}, include_str!({file:?})),\n");
        }
        code += "];\n";
    }
    let out = env::var_os("OUT_DIR").ok_or_else(|| io::Error::other("OUT_DIR is not set"))?;
    fs::write(Path::new(&out).join("carried.rs"), code)
}

fn gather(path: &Path, files: &mut Vec<PathBuf>) -> io::Result<()> {
    if path.file_stem().is_some_and(|stem| stem == "tests") {
        return Ok(());
    }
    if path.is_dir() {
        for entry in fs::read_dir(path)? {
            gather(&entry?.path(), files)?;
        }
    } else if path
        .extension()
        .is_some_and(|end| end == "rs" || end == "toml" || end == "lock")
    {
        files.push(path.to_owned());
    }
    Ok(())
}
