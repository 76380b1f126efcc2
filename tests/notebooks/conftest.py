import subprocess

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook

KERNEL = {"kernelspec": {"name": "atrisk", "display_name": "atrisk", "language": "atrisk"}}


@pytest.fixture
def cli(atrisk, tmp_path):
    """Runs the executable in the test's folder, and gives its status and all that it said."""

    def run(*arguments):
        finished = subprocess.run(
            [atrisk, *arguments], cwd=tmp_path, capture_output=True, encoding="utf-8", check=False
        )
        return finished.returncode, finished.stdout + finished.stderr

    return run


@pytest.fixture
def write_notebook(tmp_path):
    """Writes cells, given as code or as nbformat cells, to a notebook in the test's folder."""

    def write(*cells, name="notebook.ipynb"):
        made = [new_code_cell(cell) if isinstance(cell, str) else cell for cell in cells]
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        nbformat.write(new_notebook(cells=made, metadata=KERNEL), path)
        return path

    return write
