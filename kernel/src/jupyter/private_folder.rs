//! The temporary folder that holds the private ends of a kernel's sockets.
//!
//! A kernel that is killed cannot remove its folder. So each holds a lock on its own, which the
//! system releases however it ends, and a starting kernel removes those that nobody holds.

use std::fs::File;
use std::path::Path;

use tempfile::TempDir;

pub struct PrivateFolder {
    folder: TempDir,
    _lock: File,
}

impl PrivateFolder {
    #[cfg(unix)]
    pub fn new() -> Option<Self> {
        use std::fs::{self, Permissions};
        use std::os::unix::fs::{MetadataExt, PermissionsExt};

        const PREFIX: &str = "atrisk-sockets-";
        let folder = tempfile::Builder::new()
            .prefix(PREFIX)
            .permissions(Permissions::from_mode(0o700))
            .tempdir()
            .ok()?;
        let lock = File::open(folder.path()).ok()?;
        // Where the file system has no locks, no other kernel can take this one either.
        let _ = lock.lock();

        let user = lock.metadata().ok()?.uid();
        let neighbours = fs::read_dir(folder.path().parent()?).into_iter().flatten();
        for entry in neighbours.flatten() {
            let is_ours = |found: fs::Metadata| found.is_dir() && found.uid() == user;
            if entry.file_name().to_string_lossy().starts_with(PREFIX)
                && entry.metadata().is_ok_and(is_ours)
            {
                let _ = remove_if_abandoned(&entry.path());
            }
        }
        Some(Self {
            folder,
            _lock: lock,
        })
    }

    #[cfg(not(unix))]
    pub fn new() -> Option<Self> {
        None
    }

    pub fn path(&self) -> &Path {
        self.folder.path()
    }
}

#[cfg(unix)]
fn remove_if_abandoned(folder: &Path) -> std::io::Result<()> {
    use std::fs;
    use std::os::unix::fs::FileTypeExt;

    let lock = File::open(folder)?;
    lock.try_lock()?;
    let mut sockets: Vec<_> = fs::read_dir(folder)?.flatten().collect();
    sockets.retain(|entry| entry.file_type().is_ok_and(|kind| kind.is_socket()));
    // An empty folder may be that of a kernel which is about to lock it.
    if sockets.is_empty() {
        return Ok(());
    }
    for socket in sockets {
        fs::remove_file(socket.path())?;
    }
    fs::remove_dir(folder)
}
