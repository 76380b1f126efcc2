//! The one way in from the disk, and the one way out.

use std::fs::{self, File};
use std::io::{self, BufWriter, ErrorKind, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use atrisk_core::progress::Progress;
use rayon::prelude::*;

use super::compression::unpack;
use crate::diag::{Error, Result, closest, quoted_listing};
use crate::value::ensure_room;

/// Bytes read between two looks for an interrupt.
const BLOCK: usize = 4 << 20;

/// A data file as it was when read. While its size and time stay the same, a digest
/// taken later describes the data that the analysis saw.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FileRead {
    /// The path as the user wrote it.
    pub name: String,
    pub path: PathBuf,
    pub size: u64,
    pub modified: Option<SystemTime>,
}

/// Every data file read so far, in order of first use.
#[derive(Clone, Debug, Default)]
pub struct FileLog {
    reads: Vec<FileRead>,
}

impl FileLog {
    pub fn reads(&self) -> &[FileRead] {
        &self.reads
    }

    /// The contents of a file, unpacked if it is compressed.
    pub fn read(&mut self, name: &str, progress: &dyn Progress) -> Result<Vec<u8>> {
        let path = local_path(name)?;
        let metadata = fs::metadata(&path).map_err(|error| unreadable(name, &path, &error))?;
        // Opening a pipe or a device could block for ever.
        if !metadata.is_file() {
            let what = match metadata.is_dir() {
                true => "a folder",
                false => "a device or a pipe",
            };
            return Err(Error::new(format!("`{name}` is {what}, not a file"))
                .hint("list.files() shows the files here"));
        }
        ensure_room(metadata.len() as f64, 1)?;
        let mut bytes = vec![0; metadata.len() as usize];
        let read_block = |(index, block): (usize, &mut [u8])| {
            progress.check()?;
            read_at(&path, index * BLOCK, block).map_err(|error| unreadable(name, &path, &error))
        };
        match bytes.len() {
            0..=BLOCK => read_block((0, &mut bytes))?,
            _ => {
                // An `Error` holds a span, which cannot cross threads.
                let blocks = bytes.par_chunks_mut(BLOCK).enumerate();
                let outcome = blocks.try_for_each(|(index, block)| match progress.check() {
                    Ok(()) => read_at(&path, index * BLOCK, block).map_err(Ok),
                    Err(cancelled) => Err(Err(cancelled)),
                });
                if let Err(failure) = outcome {
                    return Err(unreadable(name, &path, &failure?));
                }
            }
        }
        self.record(FileRead {
            name: name.to_owned(),
            path: std::path::absolute(&path).unwrap_or(path),
            size: metadata.len(),
            modified: metadata.modified().ok(),
        });
        unpack(bytes, progress)
    }

    fn record(&mut self, read: FileRead) {
        match self.reads.iter_mut().find(|old| old.path == read.path) {
            Some(old) => *old = read,
            None => self.reads.push(read),
        }
    }
}

fn read_at(path: &Path, offset: usize, block: &mut [u8]) -> io::Result<()> {
    let mut file = File::open(path)?;
    file.seek(SeekFrom::Start(offset as u64))?;
    file.read_exact(block)
}

/// A path with a leading `~` replaced by the home folder.
pub fn expand_home(name: &str) -> PathBuf {
    match (Path::new(name).strip_prefix("~"), std::env::home_dir()) {
        (Ok(rest), Some(home)) => home.join(rest),
        _ => PathBuf::from(name),
    }
}

fn local_path(name: &str) -> Result<PathBuf> {
    let schemes = ["http://", "https://", "ftp://"];
    if schemes.iter().any(|scheme| name.starts_with(scheme)) {
        let file = name.rsplit('/').next().unwrap_or(name);
        return Err(Error::new("atrisk does not use the network").hint(format!(
            "download the file into the notebook's folder, then give its name: \"{file}\""
        )));
    }
    if name.is_empty() {
        return Err(Error::new("the file name is empty"));
    }
    Ok(expand_home(name))
}

fn folder_of(path: &Path) -> &Path {
    let parent = path.parent();
    let parent = parent.filter(|parent| !parent.as_os_str().is_empty());
    parent.unwrap_or(Path::new("."))
}

fn unreadable(name: &str, path: &Path, error: &io::Error) -> Error {
    if error.kind() != ErrorKind::NotFound {
        return Error::new(format!("cannot read `{name}`: {error}"));
    }
    let missing = Error::new(format!("there is no file `{name}`"));
    if cfg!(not(windows)) && name.get(1..2) == Some(":") {
        return missing.hint(
            "that is a Windows path, and the kernel runs on another system; \
             put the file in the notebook's folder and give its name alone",
        );
    }
    let folder = folder_of(path);
    let Ok(entries) = fs::read_dir(folder) else {
        return missing.hint(format!("there is no folder `{}`", folder.display()));
    };
    let names = entries.flatten().take(10_000);
    let mut names: Vec<String> = names
        .map(|entry| entry.file_name().to_string_lossy().into_owned())
        .collect();
    names.sort();
    let wanted = path.file_name().unwrap_or_default().to_string_lossy();
    let same_stem = |name: &&String| Path::new(name).file_stem() == path.file_stem();
    let guess = closest(&wanted, &names).or_else(|| names.iter().find(same_stem).cloned());
    if let Some(guess) = guess {
        let guess = path.with_file_name(guess);
        return missing.hint(format!("did you mean `{}`?", guess.display()));
    }
    names.retain(|name| Path::new(name).extension() == path.extension());
    let alike = (!names.is_empty()).then(|| format!("that folder has {}", quoted_listing(&names)));
    missing
        .hints(alike)
        .hint("paths start from the working folder: see getwd() and list.files()")
}

/// Writes a file whole or not at all, so that an error or an interrupt leaves the old one.
pub fn write_atomically(
    name: &str,
    write: impl FnOnce(&mut dyn Write) -> Result<()>,
) -> Result<()> {
    let path = local_path(name)?;
    // Writing through a link should change its target and keep the link.
    let path = fs::canonicalize(&path).unwrap_or(path);
    let failure = |error: io::Error| Error::new(format!("cannot write `{name}`: {error}"));
    let folder = folder_of(&path);
    if !folder.is_dir() {
        let folder = folder.display();
        let message = format!("cannot write `{name}`: there is no folder `{folder}`");
        return Err(Error::new(message));
    }
    let old = fs::metadata(&path).ok();
    let obstacle = match &old {
        Some(old) if !old.is_file() => Some("it is a folder or a device"),
        Some(old) if old.permissions().readonly() => Some("it is read-only"),
        _ => None,
    };
    if let Some(obstacle) = obstacle {
        return Err(Error::new(format!("cannot write `{name}`: {obstacle}")));
    }
    // Made this way it has an ordinary file's permissions; tempfile's own are private.
    let draft = tempfile::Builder::new().make_in(folder, |path| File::create_new(path));
    let mut draft = draft.map_err(failure)?;
    if let Some(old) = old {
        let permitted = draft.as_file().set_permissions(old.permissions());
        permitted.map_err(failure)?;
    }
    let mut out = BufWriter::new(draft.as_file_mut());
    write(&mut out)?;
    out.flush().map_err(failure)?;
    drop(out);
    draft.as_file().sync_all().map_err(failure)?;
    draft.persist(&path).map_err(|error| failure(error.error))?;
    Ok(())
}

pub(super) fn write_failure(error: io::Error) -> Error {
    Error::new(format!("the file could not be written: {error}"))
}
