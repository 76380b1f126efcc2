"""The notebooks that we ship, and ways to work a problem set as a student would."""

from pathlib import Path

import nbformat

ROOT = Path(__file__).resolve().parents[2]
NOTEBOOKS = ROOT / "notebooks"
MASTERS = NOTEBOOKS / "problems/masters"
STUDENTS = NOTEBOOKS / "problems/students"


def read(path):
    return nbformat.read(path, as_version=4)


def role(cell):
    """What nbgrader takes a cell for: an `answer`, a `check`, a `written` answer, or `given`."""
    marks = cell.metadata.get("nbgrader", {})
    if marks.get("solution"):
        return "written" if marks.get("grade") else "answer"
    return "check" if marks.get("grade") else "given"


def cells_of(notebook, *roles):
    return [cell for cell in notebook.cells if role(cell) in roles]


def solved(copy, master):
    """Pastes the master's solutions into a students' copy."""
    solutions = cells_of(master, "answer", "written")
    for cell, solution in zip(cells_of(copy, "answer", "written"), solutions, strict=True):
        lines = solution.source.splitlines()
        cell.source = "\n".join(line for line in lines if not line.startswith("### "))
    return copy
