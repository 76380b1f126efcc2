"""Each format in `docs/formats.md`, as it was stored when it was introduced.

The notebooks in `formats/` are never refreshed: they stand for those that users have saved.
"""

import hashlib
import json
import shutil
from pathlib import Path

import pytest

TABLES = "application/vnd.atrisk.tables.v1+json"
CHART = "application/vnd.atrisk.chart.v1+json"
FIGURE = "application/vnd.plotly.v1+json"


@pytest.fixture
def stored(tmp_path):
    shutil.copytree(Path(__file__).with_name("formats"), tmp_path, dirs_exist_ok=True)
    return tmp_path / "v1.ipynb"


def contents(path, mime_type):
    cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
    bundles = [output.get("data", {}) for cell in cells for output in cell.get("outputs", [])]
    return [bundle[mime_type] for bundle in bundles if mime_type in bundle]


def fields(value, path=""):
    """The path to each value, whatever its place in a list."""
    if isinstance(value, dict):
        # The keys of `dark` are colours.
        entries = [(key, item) for key, item in value.items() if key != "dark"]
        return {field for key, item in entries for field in fields(item, f"{path}.{key}")}
    if isinstance(value, list):
        return {path}.union(*(fields(item, path) for item in value))
    return {path}


def test_stored_outputs_and_digests_are_still_reproduced(cli, stored):
    assert cli("verify", stored.name) == (0, "v1.ipynb: 3 cells reproduced\n")


@pytest.mark.parametrize("mime_type", [TABLES, FIGURE])
def test_a_stored_number_is_still_read(cli, stored, mime_type):
    notebook = json.loads(stored.read_text(encoding="utf-8"))
    outputs = notebook["cells"][1]["outputs"]
    (content,) = (each["data"][mime_type] for each in outputs if mime_type in each["data"])
    if mime_type == TABLES:
        content["tables"][0]["rows"][0]["cells"][1] = 4321
    else:
        next(each for each in content["data"] if each["meta"]["role"] == "curve")["x"][1] = 4321
    stored.write_text(json.dumps(notebook), encoding="utf-8")
    status, said = cli("verify", stored.name)
    assert status == 1 and "was 4321" in said


def test_a_stored_digest_of_data_is_still_read(cli, stored):
    data = stored.with_name("trial.csv")
    data.write_bytes(data.read_bytes() + b"\n")
    assert '"trial.csv" has changed' in cli("verify", stored.name)[1]


def test_stored_digests_of_answers_still_refuse_a_wrong_one(cli, stored):
    text = stored.read_text(encoding="utf-8")
    for right, wrong in [("c(0.75", "c(0.25"), ("Arm  A", "Arm B")]:
        stored.write_text(text.replace(right, wrong), encoding="utf-8")
        assert "is not right yet" in cli("run", stored.name)[1]


def test_a_stored_notebook_is_still_exported_whole(cli, stored):
    assert cli("export", stored.name, "-o", "page.html")[0] == 0
    page = stored.with_name("page.html").read_text(encoding="utf-8")
    assert '<div class="atrisk-chart">' in page and '<div class="atrisk-tables">' in page
    assert "<math" in page
    assert hashlib.sha256(stored.with_name("trial.csv").read_bytes()).hexdigest() in page


@pytest.mark.parametrize("mime_type", [TABLES, CHART])
def test_fresh_outputs_have_every_field_that_stored_ones_have(cli, stored, mime_type):
    before = fields(contents(stored, mime_type))
    assert cli("run", stored.name, "--save")[0] == 0
    assert len(before) > 5 and before <= fields(contents(stored, mime_type))
