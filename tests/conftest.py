import os
import shutil
import subprocess
import sysconfig
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def atrisk():
    """The executable under test: the one that ATRISK names, or else the environment's."""
    found = shutil.which(os.environ.get("ATRISK") or Path(sysconfig.get_path("scripts"), "atrisk"))
    if found is None:
        pytest.fail("there is no atrisk executable: run `make install`, or set ATRISK")
    return Path(found).resolve()


@pytest.fixture(scope="session")
def kernelspec(atrisk, tmp_path_factory):
    """Makes the kernel named `atrisk` start the executable under test, and gives its folder."""
    prefix = tmp_path_factory.mktemp("kernelspec")
    subprocess.run([atrisk, "install", "--prefix", prefix], check=True, capture_output=True)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("JUPYTER_PATH", str(prefix / "share/jupyter"), prepend=os.pathsep)
        yield prefix / "share/jupyter/kernels/atrisk"


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """A test that cannot run fails, so that a missing tool never passes for success."""
    report = yield
    if report.skipped:
        report.outcome = "failed"
    return report
