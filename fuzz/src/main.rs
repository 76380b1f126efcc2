//! Runs libFuzzer on the target that `ATRISK_FUZZ` names. `make fuzz` runs each in turn.

#![no_main]

use std::sync::LazyLock;
use std::{env, fs};

use atrisk::fuzz::{TARGETS, Target};

static TARGET: LazyLock<&Target> = LazyLock::new(|| {
    let name = env::var("ATRISK_FUZZ").unwrap_or_default();
    let target = TARGETS.iter().find(|target| target.name == name);
    target.expect("ATRISK_FUZZ names a target: cells, files, wire or notebooks")
});

fn write_seeds() -> std::io::Result<()> {
    let corpus = format!("{}/found/{}", env!("CARGO_MANIFEST_DIR"), TARGET.name);
    fs::create_dir_all(&corpus)?;
    for (number, seed) in (TARGET.seeds)().iter().enumerate() {
        fs::write(format!("{corpus}/seed-{number}"), seed)?;
    }
    Ok(())
}

libfuzzer_sys::fuzz_target!(
    init: {
        // libFuzzer's hook aborts even on the panics of other crates that the kernel contains.
        drop(std::panic::take_hook());
        write_seeds().expect("the corpus can be written");
    },
    |bytes: &[u8]| (TARGET.run)(bytes)
);
