"""Every notebook that we ship runs, and each problem set marks rightly and keeps its secrets."""

import re

import nbformat
import pytest
from course import MASTERS, NOTEBOOKS, STUDENTS, cells_of, read, role, solved
from nbclient import NotebookClient
from nbformat.v4 import new_code_cell

# The Rust notebook needs a compiler, and is run in tests/rust_cells.
SHIPPED = sorted(
    path.relative_to(NOTEBOOKS).as_posix()
    for path in NOTEBOOKS.rglob("*.ipynb")
    if not {"rust", ".ipynb_checkpoints"} & set(path.relative_to(NOTEBOOKS).parts)
)
WITH_OUTPUTS = [name for name in SHIPPED if not name.startswith("problems/")]
SETS = sorted(path.name for path in MASTERS.glob("*.ipynb"))
each_set = pytest.mark.parametrize("name", SETS)

DIGEST = r'"atrisk-digest-v1:[^"]+"'
TEXT = r'"(?:[^"\\]|\\.)*"'
# A master writes each known mistake on a line of its own.
MISTAKE = re.compile(rf'^    "(?P<message>.+)" = (?P<value>{TEXT}|c\(.*\)|[-\d.]+),?$', re.M)
CHECK = re.compile(r"check\((?P<answer>.+?),\s+(?P<rest>" + DIGEST + ".*)", re.S)


def run(notebook, folder):
    """Runs every cell in a real kernel, going on after errors as nbgrader does."""
    resources = {"metadata": {"path": folder}}
    return NotebookClient(notebook, timeout=120, allow_errors=True, resources=resources).execute()


def errors(cell):
    return [output.evalue for output in cell.get("outputs", []) if output.output_type == "error"]


def passes(cell):
    shown = [output.get("data", {}).get("text/plain", "") for output in cell.outputs]
    return bool(shown) and all("is right" in text for text in shown)


def test_every_master_has_one_copy():
    assert len(SETS) >= 6
    assert sorted(path.name for path in STUDENTS.glob("*.ipynb")) == SETS


@pytest.mark.parametrize("name", SHIPPED)
def test_a_notebook_is_valid_and_small_enough_for_a_code_host(name):
    notebook = read(NOTEBOOKS / name)
    nbformat.validate(notebook)
    assert notebook.metadata.kernelspec.name == "atrisk"
    assert (NOTEBOOKS / name).stat().st_size < 1_000_000


@pytest.mark.parametrize("name", WITH_OUTPUTS)
def test_stored_outputs_are_reproduced(cli, name):
    code = [cell for cell in read(NOTEBOOKS / name).cells if cell.cell_type == "code"]
    # verify has nothing to compare for a cell that was never run.
    assert code and all(cell.execution_count for cell in code)
    status, said = cli("verify", NOTEBOOKS / name)
    assert status == 0, said


def test_the_tour_runs_in_a_kernel(kernelspec):
    tour = run(read(NOTEBOOKS / "tour.ipynb"), NOTEBOOKS)
    for cell in tour.cells:
        assert bool(errors(cell)) == ("raises-exception" in cell.metadata.get("tags", []))
    outputs = [output for cell in tour.cells for output in cell.get("outputs", [])]
    assert any("image/png" in output.get("data", {}) for output in outputs)


@each_set
def test_a_master_passes_its_checks_and_hidden_tests(cli, name):
    status, said = cli("verify", MASTERS / name)
    assert status == 0, said
    checks = sum(cell.source.count("check(") for cell in cells_of(read(MASTERS / name), "check"))
    assert cli("run", MASTERS / name)[1].count("is right") == checks > 0


@each_set
def test_a_master_has_no_outputs_and_states_its_points_truly(name):
    master = read(MASTERS / name)
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in master.cells)
    points = [cell.metadata.nbgrader.points for cell in cells_of(master, "check", "written")]
    prose = "\n".join(cell.source for cell in cells_of(master, "given"))
    assert [int(n) for n in re.findall(r"### Problem \d+ \((\d+) point", prose)] == points
    assert f"{len(points)} problems, worth {sum(points)} points" in prose


@each_set
def test_the_stored_copy_is_what_assign_makes(cli, tmp_path, name):
    assert cli("assign", MASTERS / name, "-o", name) == (0, "")
    assert (tmp_path / name).read_bytes() == (STUDENTS / name).read_bytes()


@each_set
def test_an_unsolved_copy_fails_every_check_and_nothing_that_is_given(
    cli, kernelspec, tmp_path, name
):
    status, said = cli("verify", STUDENTS / name)
    assert status == 1 and "not answered yet" in said
    copy = run(read(STUDENTS / name), tmp_path)
    for cell in copy.cells:
        assert bool(errors(cell)) == (role(cell) in ("answer", "check")), cell.id
    assert all(cell.source.count("check(") == 1 for cell in cells_of(copy, "check"))


@each_set
def test_a_solved_copy_passes_every_check(kernelspec, tmp_path, name):
    copy = run(solved(read(STUDENTS / name), read(MASTERS / name)), tmp_path)
    assert [errors(cell) for cell in copy.cells if errors(cell)] == []
    assert [cell.id for cell in cells_of(copy, "check") if not passes(cell)] == []


@each_set
def test_each_known_mistake_gets_its_own_advice(kernelspec, tmp_path, name):
    copy = read(STUDENTS / name)
    attempts, advice = [], []
    for plain, digested in zip(
        cells_of(read(MASTERS / name), "check"), cells_of(copy, "check"), strict=True
    ):
        mistakes = list(MISTAKE.finditer(plain.source))
        assert len(mistakes) == len(re.findall(DIGEST, digested.source)) - 1 > 0
        rest = CHECK.search(digested.source)["rest"]
        attempts += [new_code_cell(f"check({mistake['value']}, {rest}") for mistake in mistakes]
        advice += [mistake["message"] for mistake in mistakes]
    copy.cells = attempts
    for cell, message in zip(run(copy, tmp_path).cells, advice, strict=True):
        assert message in "".join(errors(cell))


@each_set
def test_a_copy_holds_no_solution(name):
    master, copy = read(MASTERS / name), read(STUDENTS / name)
    stubs = {cell.source for cell in cells_of(copy, "answer", "written")}
    assert stubs == {'# YOUR CODE HERE\nfail("not answered yet")', "YOUR ANSWER HERE"}
    visible = "\n".join(cell.source for cell in copy.cells)
    secret = [cell.source for cell in cells_of(master, "answer", "written")]
    secret += [cell.source.partition("### BEGIN")[2] for cell in cells_of(master, "check")]
    # Shorter lines, such as a closing brace, could be anybody's.
    lines = [line.strip() for text in secret for line in text.splitlines() if len(line) > 15]
    assert [line for line in lines if line in visible] == []


@each_set
def test_a_copy_holds_no_expected_value(name):
    master, copy = read(MASTERS / name), read(STUDENTS / name)
    for cell in cells_of(copy, "check"):
        rest = CHECK.search(cell.source)["rest"]
        values = re.sub(rf"{DIGEST}|digits = \d+|hint = {TEXT}|{TEXT} =|mistakes = list", "", rest)
        assert set(values) <= set("(), \n"), cell.id
    checks = "\n".join(cell.source for cell in cells_of(master, "check"))
    expected = set(re.findall(r"\d+\.\d{3,}", re.sub(TEXT, "", checks)))
    visible = re.sub(DIGEST, "", "\n".join(cell.source for cell in copy.cells))
    assert expected
    assert expected.isdisjoint(re.findall(r"\d+\.\d+", visible))
