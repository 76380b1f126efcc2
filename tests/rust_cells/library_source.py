"""Finds the standard library's source, from which evcxr infers types, or fetches Debian's."""

import os
import subprocess
import tempfile
from pathlib import Path


def library_source(keep_in):
    root = subprocess.run(["rustc", "--print=sysroot"], capture_output=True, text=True, check=True)
    component = Path(root.stdout.strip(), "lib/rustlib/src/rust/library")
    fetched = keep_in / "library"
    for folder in [os.environ.get("RUST_SRC_PATH"), component, fetched]:
        if folder and Path(folder, "core").is_dir():
            return Path(folder)
    keep_in.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=keep_in) as scratch:
        download = ["apt-get", "download", "rust-web-src"]
        if subprocess.run(download, cwd=scratch, check=False).returncode != 0:
            subprocess.run(["apt-get", "update"], check=True)
            subprocess.run(download, cwd=scratch, check=True)
        unpack = "dpkg-deb --fsys-tarfile *.deb | tar -x --wildcards './usr/src/*/library'"
        subprocess.run(unpack, shell=True, cwd=scratch, check=True)
        (library,) = Path(scratch).glob("usr/src/*/library")
        # Debian's manifest does not resolve, and evcxr finds the crates without it.
        (library / "Cargo.toml").unlink()
        library.rename(fetched)
    return fetched
