"""pip's two routes, each into a new environment outside the checkout that is never activated."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import KernelManager

ROOT = Path(__file__).resolve().parents[2]
CURVE = "survfit(Surv(time, status) ~ sex, data = lung)"


@pytest.fixture
def prefix(tmp_path):
    folder = tmp_path / "new environment"
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", folder], check=True)
    return folder


@pytest.fixture(scope="module")
def wheel():
    wheels = list(ROOT.glob("dist/atrisk-*.whl"))
    assert len(wheels) == 1, "run `make wheel` first"
    return wheels[0]


def pip(prefix, *arguments, env):
    command = [sys.executable, "-m", "pip", "--python", prefix / "bin/python", *arguments]
    subprocess.run(command, cwd=prefix, env=env, check=True)


def assert_works(prefix):
    specs = KernelSpecManager(kernel_dirs=[str(prefix / "share/jupyter/kernels")])
    manager = KernelManager(kernel_name="atrisk", kernel_spec_manager=specs, ip="127.0.0.1")
    manager.start_kernel(cwd=prefix, env={"PATH": ""})
    client = manager.client()
    published = []
    try:
        client.start_channels()
        client.wait_for_ready(timeout=60)
        code = f'{CURVE}; save_chart("curve.html", plot({CURVE}))'
        reply = client.execute_interactive(code, output_hook=published.append, timeout=60)
    finally:
        client.stop_channels()
        manager.shutdown_kernel()
    assert reply["content"]["status"] == "ok"
    assert any("text/html" in message["content"].get("data", {}) for message in published)

    extension = prefix / "share/jupyter/labextensions/atrisk"
    package = json.loads((extension / "package.json").read_text())
    assert (extension / package["jupyterlab"]["_build"]["load"]).is_file()
    version = subprocess.check_output([prefix / "bin/atrisk", "--version"], text=True)
    assert version.split() == ["atrisk", package["version"]]
    assert "plotly.js" in (prefix / "curve.html").read_text()


def test_the_wheel_installs_without_rust_or_node_and_uninstalls_cleanly(prefix, wheel):
    pip(prefix, "install", "--no-index", wheel, env={"PATH": ""})
    assert_works(prefix)
    pip(prefix, "uninstall", "--yes", "atrisk", env={"PATH": ""})
    assert [path for path in prefix.glob("share/**/*") if path.is_file()] == []
    assert not (prefix / "bin/atrisk").exists()


@pytest.fixture
def repository(tmp_path):
    """The working tree as a repository of its own, so that uncommitted changes are tested."""
    folder = tmp_path / "repository"
    listing = ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"]
    for name in subprocess.check_output(listing, cwd=ROOT, text=True).split("\0"):
        if (ROOT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(ROOT / name, folder / name)
    git = ["git", "-C", folder, "-c", "user.name=test", "-c", "user.email=test@localhost"]
    for step in [["init"], ["add", "."], ["commit", "--no-gpg-sign", "--message", "Snapshot"]]:
        subprocess.run([*git, *step], check=True, capture_output=True)
    return folder


@pytest.fixture
def sharing_the_build(tmp_path):
    """An environment in which pip's clone reuses the compilation behind the wheel.

    Cargo goes by modification times, so a hook gives each cloned file that of its original.
    """
    hook = tmp_path / "hooks/post-checkout"
    hook.parent.mkdir()
    hook.write_text('#!/bin/sh\ngit ls-files -z | xargs -0 -I{} touch -r "$ORIGINAL/{}" {}\n')
    hook.chmod(0o755)
    return {
        "CARGO_TARGET_DIR": str(ROOT / "target"),
        **os.environ,
        "ORIGINAL": str(ROOT),
        "GIT_CONFIG_COUNT": "1",
        "GIT_CONFIG_KEY_0": "core.hooksPath",
        "GIT_CONFIG_VALUE_0": str(hook.parent),
    }


def test_a_git_url_installs(prefix, repository, sharing_the_build):
    pip(prefix, "install", f"git+{repository.as_uri()}", env=sharing_the_build)
    assert_works(prefix)
