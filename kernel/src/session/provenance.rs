//! The SHA-256 of each data file that a notebook has read, which its outputs carry.

use std::fs::File;
use std::io::Read;

use serde_json::{Map, Value as Json};
use sha2::{Digest, Sha256};

use crate::eval::Monitor;
use crate::files::FileRead;

/// The key in an output's metadata.
pub const DATA_FILES_KEY: &str = "atrisk.data.v1";
/// A loop over many files must not swell every output.
const MOST_FILES: usize = 100;

/// A file is hashed when an output first needs it, so reading costs no more.
pub(super) struct Provenance {
    files: Vec<(FileRead, Option<Option<String>>)>,
    monitor: Monitor,
}

impl Provenance {
    pub fn new(monitor: Monitor) -> Self {
        Self {
            files: Vec::new(),
            monitor,
        }
    }

    pub fn update(&mut self, reads: &[FileRead]) {
        let mut known = std::mem::take(&mut self.files);
        for read in reads.iter().take(MOST_FILES) {
            let digest = known
                .iter_mut()
                .find(|(other, _)| other == read)
                .and_then(|(_, digest)| digest.take());
            self.files.push((read.clone(), digest));
        }
    }

    /// Each file's name as written, with its digest. One that has changed since it was read is left out.
    pub fn digests(&mut self) -> Map<String, Json> {
        let entries = self.files.iter_mut().filter_map(|(read, digest)| {
            if digest.is_none() {
                let found = digest_of(read, &self.monitor);
                // After an interrupt, a later output tries again.
                *digest = self.monitor.check().is_ok().then_some(found);
            }
            Some((read.name.clone(), digest.clone()??.into()))
        });
        entries.collect()
    }
}

fn digest_of(read: &FileRead, monitor: &Monitor) -> Option<String> {
    let mut file = File::open(&read.path).ok()?;
    let (mut hasher, mut block) = (Sha256::new(), vec![0; 1 << 16]);
    while let length @ 1.. = file.read(&mut block).ok()? {
        monitor.check().ok()?;
        hasher.update(&block[..length]);
    }
    let now = file.metadata().ok()?;
    (now.len() == read.size && now.modified().ok() == read.modified)
        .then(|| hex::encode(hasher.finalize()))
}
