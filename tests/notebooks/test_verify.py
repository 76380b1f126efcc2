import hashlib
import json

import nbformat
import pytest
from nbclient import NotebookClient
from nbformat.v4 import new_code_cell, new_markdown_cell

TRIAL = "time,status\n2,1\n4,1\n7,1\n9,1\n"
ANALYSIS = ['d <- read.csv("trial.csv")', "survfit(Surv(time, status) ~ 1, d)", "mean(d$time)"]


@pytest.fixture
def analysis(write_notebook, cli):
    path = write_notebook(*ANALYSIS, name="study/analysis.ipynb")
    (path.parent / "trial.csv").write_text(TRIAL)
    assert cli("run", "study/analysis.ipynb", "--save")[0] == 0
    return path


def edit(path, change):
    notebook = nbformat.read(path, 4)
    change(notebook)
    nbformat.write(notebook, path)


def test_a_saved_notebook_reproduces(analysis, cli):
    assert cli("verify", analysis, "study/analysis.ipynb") == (
        0,
        f"{analysis}: 3 cells reproduced\nstudy/analysis.ipynb: 3 cells reproduced\n",
    )


def test_a_notebook_run_by_jupyter_reproduces_and_names_its_data(analysis, cli, kernelspec):
    edit(analysis, lambda notebook: NotebookClient(notebook).execute(cwd=str(analysis.parent)))
    stored = nbformat.read(analysis, 4).cells[2].outputs[0].metadata["atrisk.data.v1"]
    data = (analysis.parent / "trial.csv").read_bytes()
    assert stored == {"trial.csv": hashlib.sha256(data).hexdigest()}
    assert cli("verify", analysis)[0] == 0


def test_changed_data_is_named_with_the_cell_and_both_numbers(analysis, cli):
    (analysis.parent / "trial.csv").write_text(TRIAL.replace("7,1", "8,1"))
    status, said = cli("verify", analysis)
    assert status == 1
    assert 'cell 3, "mean(d$time)": a printed value was 5.5, and is now 5.75' in said
    assert "cell 2" in said
    assert '"trial.csv" has changed' in said


def test_images_styling_and_last_digits_raise_no_alarm(analysis, cli):
    def restyle(notebook):
        table, chart = notebook.cells[1].outputs
        table.data["text/html"] = "<p>another look</p>"
        table.data["text/plain"] = table.data["text/plain"].replace("Median", "Halfway")
        chart.data["image/png"] = "AAAA"
        chart.data["application/vnd.plotly.v1+json"]["layout"] = {}
        notebook.cells[2].outputs[0].data["text/plain"] = "[1] 5.500001"

    edit(analysis, restyle)
    assert cli("verify", analysis)[0] == 0


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ('cat("benefit")', 'cat("harm")'),
        ("1:3", "1:4"),
        ("c(-1.5, 2)", "c(1.5, 2)"),
        ("plot(1:3, c(2, 5, 3))", "plot(1:3, c(2, 5, 4))"),
        ("data.frame(p = 0.50001)", "data.frame(p = 0.50002)"),
    ],
)
def test_any_kind_of_result_that_changes_is_a_difference(write_notebook, cli, before, after):
    path = write_notebook(before)
    cli("run", path, "--save")
    edit(path, lambda notebook: notebook.cells[0].update(source=after))
    assert cli("verify", path)[0] == 1


def test_a_missing_data_file_fails_and_leaves_the_notebook_alone(analysis, cli):
    before = analysis.read_bytes()
    (analysis.parent / "trial.csv").unlink()
    for arguments in [("verify", analysis), ("run", analysis, "--save")]:
        status, said = cli(*arguments)
        assert status == 1
        assert "cell 1" in said and "trial.csv" in said
    assert analysis.read_bytes() == before


def test_saving_keeps_every_cell_and_all_metadata(write_notebook, cli):
    path = write_notebook(
        new_markdown_cell("# Título", metadata={"slideshow": {"slide_type": "slide"}}),
        new_code_cell("stop('shown')", metadata={"tags": ["raises-exception"], "mine": 0.1}),
        new_code_cell("stop('never')", metadata={"tags": ["skip-execution"]}),
        "cat(1); cat(2)",
    )
    before = json.loads(path.read_text("utf-8"))
    assert cli("run", path, "--save")[0] == 0
    after = json.loads(path.read_text("utf-8"))
    nbformat.validate(after)
    assert after["cells"][1]["outputs"][0]["evalue"] == "shown"
    assert after["cells"][3]["outputs"][0]["text"] == ["12"]
    for cell in after["cells"][1:]:
        cell.update(outputs=[], execution_count=None)
    assert after == before


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("time,status", "not JSON"),
        ("[1]", "no list of cells"),
        ('{"cells": [3]}', "cell 1 has no type"),
        ('{"nbformat": 3, "worksheets": []}', "format 3"),
        ('{"cells": [], "metadata": {"kernelspec": {"name": "python3"}}}', "another kernel"),
    ],
)
def test_a_file_that_is_not_our_notebook_is_refused(cli, tmp_path, text, cause):
    path = tmp_path / "other.ipynb"
    path.write_text(text)
    for arguments in [("verify", path), ("run", path, "--save"), ("assign", path, "-o", "x.ipynb")]:
        status, said = cli(*arguments)
        assert status == 1
        assert cause in said
    assert path.read_text() == text
