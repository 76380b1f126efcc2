//! The folder that holds the helper, the core's source and what cargo has compiled.

use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};
use std::{env, io};

use sha2::{Digest, Sha256};

use crate::diag::{Error, Result};

include!(concat!(env!("OUT_DIR"), "/carried.rs"));

/// Set for evcxr's type inference, which is far quicker without the core's dependencies.
/// No type of theirs is in the core's API.
pub const ANALYSIS_FLAG: &str = "atrisk_analysis";

const BRIDGE_MANIFEST: &str = r#"[package]
name = "atrisk-bridge"
version.workspace = true
edition.workspace = true

[lib]
path = "mod.rs"

[dependencies]
atrisk-core.workspace = true
"#;

pub struct Home(PathBuf);

/// A cargo project that one kernel uses at a time, and leaves compiled for the next.
pub struct Project {
    pub folder: PathBuf,
    _lock: File,
}

/// Twelve hexadecimal digits that stand for `parts`.
pub fn digest<'a>(parts: impl IntoIterator<Item = &'a str>) -> String {
    let mut hasher = Sha256::new();
    for part in parts {
        hasher.update(part);
    }
    hex::encode(&hasher.finalize()[..6])
}

impl Home {
    pub fn find() -> Result<Self> {
        let named = |name| {
            env::var_os(name)
                .filter(|path| !path.is_empty())
                .map(PathBuf::from)
        };
        let cache = named("XDG_CACHE_HOME").or_else(|| Some(env::home_dir()?.join(".cache")));
        let folder = named("ATRISK_RUST_HOME").or_else(|| Some(cache?.join("atrisk/rust")));
        // evcxr splits the path of a compiled cell at spaces.
        let usable = |folder: &PathBuf| {
            folder.is_absolute() && folder.to_str().is_some_and(|path| !path.contains(' '))
        };
        folder.filter(usable).map(Self).ok_or_else(|| {
            Error::new("there is no usable folder for Rust cells")
                .hint("set ATRISK_RUST_HOME to a whole path without spaces")
        })
    }

    /// Named for its source, so that a kernel never starts the helper of another release.
    pub fn helper(&self) -> PathBuf {
        self.0.join(format!(
            "atrisk-rust-{}",
            digest(HELPER.iter().map(|file| file.1))
        ))
    }

    pub fn helper_source(&self) -> Result<PathBuf> {
        self.unpack("helper", HELPER)
    }

    /// A workspace with the crates `core` and `bridge`, and a lock file.
    pub fn core_source(&self) -> Result<PathBuf> {
        let hidden = format!("[target.'cfg(not({ANALYSIS_FLAG}))'.dependencies]");
        let adapted: Vec<(&str, String)> = CORE
            .iter()
            .map(|&(name, text)| match name {
                "Cargo.toml" => (name, text.replace("\"kernel\"", "\"bridge\"")),
                "core/Cargo.toml" => (name, text.replace("[dependencies]", &hidden)),
                _ => (name, text.to_owned()),
            })
            .collect();
        let mut files: Vec<_> = adapted
            .iter()
            .map(|(name, text)| (*name, text.as_str()))
            .collect();
        files.extend(BRIDGE);
        files.push(("bridge/Cargo.toml", BRIDGE_MANIFEST));
        self.unpack("core", &files)
    }

    /// A standard library with nothing in it.
    pub fn empty_library(&self) -> Result<PathBuf> {
        self.unpack("library", &[("core/src/lib.rs", "")])
    }

    /// The first project that no other kernel holds.
    pub fn project(&self) -> Result<Project> {
        let mut number = 0;
        loop {
            number += 1;
            let folder = self.0.join(format!("project-{number}"));
            let lock = fs::create_dir_all(&folder).and_then(|()| File::create(folder.join("lock")));
            let lock = lock.map_err(|error| self.unwritable(&error))?;
            match lock.try_lock() {
                Ok(()) => {
                    return Ok(Project {
                        folder,
                        _lock: lock,
                    });
                }
                Err(TryLockError::WouldBlock) => {}
                Err(TryLockError::Error(error)) => return Err(self.unwritable(&error)),
            }
        }
    }

    /// Writes `files` once, since cargo compiles again whatever has a new date.
    fn unpack(&self, kind: &str, files: &[(&str, &str)]) -> Result<PathBuf> {
        let version = digest(files.iter().flat_map(|&(name, text)| [name, text]));
        let folder = self.0.join(format!("{kind}-{version}"));
        if folder.exists() {
            return Ok(folder);
        }
        match self.write_at_once(&folder, files) {
            // Another kernel may have got there first.
            Err(error) if !folder.exists() => Err(self.unwritable(&error)),
            _ => Ok(folder),
        }
    }

    fn write_at_once(&self, folder: &Path, files: &[(&str, &str)]) -> io::Result<()> {
        fs::create_dir_all(&self.0)?;
        let draft = tempfile::tempdir_in(&self.0)?;
        for (name, text) in files {
            let file = draft.path().join(name);
            fs::create_dir_all(file.with_file_name(""))?;
            fs::write(file, text)?;
        }
        fs::rename(draft.path(), folder)
    }

    fn unwritable(&self, error: &io::Error) -> Error {
        Error::new(format!("cannot write in {}: {error}", self.0.display()))
            .hint("set ATRISK_RUST_HOME to a folder of your own")
    }
}
