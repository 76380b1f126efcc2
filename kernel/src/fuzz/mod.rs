//! What libFuzzer calls from `fuzz/`. A target takes any bytes, and panics only on a fault.

mod cells;
mod data_files;
mod notebooks;
#[cfg(test)]
mod tests;

use crate::jupyter::fuzz as wire;

pub struct Target {
    pub name: &'static str,
    pub run: fn(&[u8]),
    /// Sound inputs, for the fuzzer to damage.
    pub seeds: fn() -> Vec<Vec<u8>>,
}

pub const TARGETS: [Target; 4] = [
    Target {
        name: "cells",
        run: cells::run,
        seeds: cells::seeds,
    },
    Target {
        name: "files",
        run: data_files::run,
        seeds: data_files::seeds,
    },
    Target {
        name: "wire",
        run: wire::run,
        seeds: wire::seeds,
    },
    Target {
        name: "notebooks",
        run: notebooks::run,
        seeds: notebooks::seeds,
    },
];

/// The contents of the files in one of the project's folders whose names end in any of `endings`.
fn samples(folder: &str, endings: &[&str]) -> Vec<Vec<u8>> {
    let folder = format!("{}/../{folder}", env!("CARGO_MANIFEST_DIR"));
    let entries = std::fs::read_dir(folder).expect("a folder of samples");
    let mut paths: Vec<_> = entries.flatten().map(|entry| entry.path()).collect();
    paths.retain(|path| {
        let ending = path.extension().unwrap_or_default();
        endings.iter().any(|wanted| ending == *wanted)
    });
    paths.sort();
    let read = |path| std::fs::read(path).expect("a sample");
    paths.into_iter().map(read).collect()
}
