import os
import subprocess
from pathlib import Path

import pytest
from library_source import library_source
from live_kernel import LiveKernel

BUILT = Path(__file__).parents[2] / "kernel/evcxr/target"


@pytest.fixture(scope="session")
def rust_environment(atrisk, tmp_path_factory):
    """Installs the helper as a user would, reusing the dependencies that `make lint` built."""
    home = os.environ.get("ATRISK_RUST_HOME") or tmp_path_factory.mktemp("rust")
    environment = os.environ | {
        "ATRISK_RUST": "on",
        "ATRISK_RUST_HOME": str(home),
        "RUST_SRC_PATH": str(library_source(BUILT)),
    }
    building = environment | {"CARGO_TARGET_DIR": str(BUILT)}
    subprocess.run(
        [atrisk, "install-rust", "--unoptimised"],
        env=building,
        cwd=tmp_path_factory.mktemp("empty"),
        check=True,
    )
    return environment


@pytest.fixture(scope="module")
def live(kernelspec, rust_environment, tmp_path_factory):
    """One kernel for a whole file, since each takes seconds to start Rust."""
    with LiveKernel(rust_environment, tmp_path_factory.mktemp("notebook")) as kernel:
        yield kernel
