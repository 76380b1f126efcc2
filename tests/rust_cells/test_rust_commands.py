"""Rust cells from the command line, and what is said when they cannot run."""

import os
import subprocess
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook

NOTEBOOK = Path(__file__).parents[2] / "notebooks/rust/new-estimator.ipynb"


@pytest.fixture
def command(atrisk, tmp_path):
    """Runs the executable where no helper is installed, unless the variables say otherwise."""

    def run(*arguments, cells=(), **variables):
        notebook = new_notebook(cells=[new_code_cell(cell) for cell in cells])
        notebook.metadata.kernelspec = {"name": "atrisk", "display_name": "atrisk"}
        nbformat.write(notebook, tmp_path / "cells.ipynb")
        bare = {"ATRISK_RUST": "on", "ATRISK_RUST_HOME": str(tmp_path / "home")}
        finished = subprocess.run(
            [atrisk, *arguments],
            cwd=tmp_path,
            env=os.environ | bare | variables,
            capture_output=True,
            encoding="utf-8",
            check=False,
        )
        return finished.returncode, finished.stdout + finished.stderr

    return run


@pytest.mark.parametrize(
    ("variables", "says"),
    [
        ({}, "run `atrisk install-rust`"),
        ({"PATH": ""}, "need cargo"),
        ({"ATRISK_RUST": "off"}, "turned off"),
        ({"ATRISK_RUST_HOME": "/a b"}, "without spaces"),
    ],
)
def test_a_rust_cell_says_why_it_cannot_run(command, variables, says):
    status, said = command("run", "cells.ipynb", cells=["%%rust\n1"], **variables)
    assert status == 1 and says in said


@pytest.mark.parametrize(
    ("before", "options", "says"),
    [
        ("1", "-x", "`-x` is not an option"),
        ("1", "-i -o x", "-i needs the name"),
        ("1", "-i lung$time", "not a plain name"),
        ("1", "-i lungg", "`lung`"),
        ("m <- matrix(1:4, 2)", "-i m", "Rust cannot take"),
        ("a.b <- 1; a_b <- 2", "-i a.b -i a_b", "would both be `a_b`"),
        ("y <- Surv(c(1, NA), c(1, 1))", "-i y", "missing in row 2"),
        ("y <- Surv(1:2, c(1, 0), type = 'left')", "-i y", "not right-censored"),
    ],
)
def test_a_bad_first_line_is_explained(command, before, options, says):
    status, said = command("run", "cells.ipynb", cells=[before, f"%%rust {options}\n1"])
    assert status == 1 and says in said


def test_verify_runs_no_rust_unless_asked(command, rust_environment, tmp_path):
    cells = ['%%rust\nstd::fs::write("ran", "").unwrap();']
    status, said = command("verify", "cells.ipynb", cells=cells, **rust_environment)
    assert status == 1 and "add --rust" in said
    assert not (tmp_path / "ran").exists()


def test_the_notebook_is_reproduced(command, rust_environment):
    status, said = command("verify", "--rust", NOTEBOOK, **rust_environment)
    assert status == 0 and "cells reproduced" in said, said


def test_assign_stubs_a_rust_solution_and_needs_no_library_source(
    command, rust_environment, tmp_path
):
    master = "%%rust -o x\n// BEGIN SOLUTION\nlet x: f64 = 0.25;\n// END SOLUTION"
    arguments = ["assign", "cells.ipynb", "-o", "copy.ipynb"]
    variables = rust_environment | {"RUST_SRC_PATH": ""}
    assert command(*arguments, cells=[master, "check(x, 0.25)"], **variables) == (0, "")
    copy = nbformat.read(tmp_path / "copy.ipynb", 4)
    assert copy.cells[0].source == '%%rust -o x\n// YOUR CODE HERE\ntodo!("not answered yet");'
