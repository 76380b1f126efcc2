"""Transcripts: cells, each with the text that `atrisk run` prints for it.

A cell starts with `>>> ` and goes on with `... `. A line that starts with `## ` is a heading.
Every other line is the output of the cell above it, warnings and errors included.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass, field
from pathlib import Path


@dataclass
class Cell:
    headings: list[str]
    code: list[str]
    output: list[str] = field(default_factory=list)

    @property
    def expected(self) -> str:
        return tidy("\n".join(self.output))


def tidy(text: str) -> str:
    """Drops the trailing white space that editors would."""
    return "\n".join(line.rstrip() for line in text.splitlines()).rstrip()


def read(path: Path) -> list[Cell]:
    cells: list[Cell] = []
    headings: list[str] = []
    for line in path.read_text(encoding="utf-8").splitlines():
        if line.startswith("## "):
            headings.append(line)
        elif line.startswith(">>> "):
            cells.append(Cell(headings, [line[4:]]))
            headings = []
        elif cells and line.startswith("... ") and not cells[-1].output:
            cells[-1].code.append(line[4:])
        elif cells:
            cells[-1].output.append(line)
    return cells


def write(path: Path, cells: list[Cell]) -> None:
    blocks = []
    for cell in cells:
        blocks.extend(cell.headings)
        code = ">>> " + "\n... ".join(cell.code)
        blocks.append(f"{code}\n{cell.expected}".rstrip())
    path.write_text("\n\n".join(blocks) + "\n", encoding="utf-8")


def executable() -> str:
    found = os.environ.get("ATRISK") or shutil.which("atrisk", path=Path(sys.executable).parent)
    return str(Path(found).resolve()) if found else "atrisk"


def run(cell: Cell) -> str:
    """What the cell prints in a fresh process, in an empty folder."""
    with tempfile.TemporaryDirectory() as folder:
        script = Path(folder, ".cell.R")
        script.write_text("\n".join(cell.code) + "\n", encoding="utf-8")
        finished = subprocess.run(
            [executable(), "run", script.name],
            cwd=folder,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            timeout=120,
            check=False,
        )
    return tidy(finished.stdout)
