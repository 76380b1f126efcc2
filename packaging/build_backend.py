"""maturin's build backend, after putting the kernelspec and the extension where it packs them."""

from __future__ import annotations

import json
import os
import shutil
import subprocess
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import maturin

ROOT = Path(__file__).resolve().parent.parent
EXTENSION = ROOT / "extension"
# `data` in pyproject.toml. pip copies its `data` folder into the environment's prefix.
WHEEL_DATA = ROOT / "build" / "wheel-data"
JUPYTER_DATA = WHEEL_DATA / "data" / "share" / "jupyter"

Settings = Mapping[str, Any]

# maturin warns whenever it is not itself the backend.
os.environ["MATURIN_NO_MISSING_BUILD_BACKEND_WARNING"] = "1"


def build_wheel(
    wheel_directory: str,
    config_settings: Settings | None = None,
    metadata_directory: str | None = None,
) -> str:
    _require("cargo", "Rust (https://rustup.rs)")
    _empty_wheel_data()
    _stage_kernelspec()
    _stage_extension()
    return maturin.build_wheel(wheel_directory, config_settings, metadata_directory)


def build_sdist(sdist_directory: str, config_settings: Settings | None = None) -> str:
    _empty_wheel_data()
    return maturin.build_sdist(sdist_directory, config_settings)


def _require(program: str, provider: str) -> str:
    path = shutil.which(program)
    if path is None:
        raise SystemExit(
            f"Building atrisk from source needs `{program}`, which is not on the PATH. "
            f"Install {provider}, or install a ready-made wheel."
        )
    return path


def _empty_wheel_data() -> None:
    shutil.rmtree(WHEEL_DATA, ignore_errors=True)
    WHEEL_DATA.mkdir(parents=True)


def _stage_kernelspec() -> None:
    folder = JUPYTER_DATA / "kernels" / "atrisk"
    shutil.copytree(ROOT / "kernelspec", folder)
    if os.name == "nt":
        spec = json.loads((folder / "kernel.json").read_text())
        spec["argv"][0] = spec["argv"][0].replace("bin/atrisk", "Scripts/atrisk.exe")
        (folder / "kernel.json").write_text(json.dumps(spec, indent=2))


def _stage_extension() -> None:
    npm = _require("npm", "Node.js 20.19 or later")
    installed = EXTENSION / "node_modules" / ".package-lock.json"
    wanted = EXTENSION / "package-lock.json"
    if not installed.exists() or installed.stat().st_mtime < wanted.stat().st_mtime:
        subprocess.run([npm, "ci"], cwd=EXTENSION, check=True)
    subprocess.run([npm, "run", "build"], cwd=EXTENSION, check=True)

    folder = JUPYTER_DATA / "labextensions" / "atrisk"
    shutil.copytree(EXTENSION / "labextension", folder)
    # JupyterLab's extension manager reads this to say how to uninstall.
    origin = {"packageManager": "python", "packageName": "atrisk"}
    (folder / "install.json").write_text(json.dumps(origin))
