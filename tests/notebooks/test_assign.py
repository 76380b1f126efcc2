import hashlib
import re

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell

SOLVED = "### BEGIN SOLUTION\nsurviving <- 18 / 21\n### END SOLUTION"
CHECKED = """check(surviving, 18 / 21, hint = "Count those at risk.",
      mistakes = list("That ignores a death." = 0.905))
### BEGIN HIDDEN TESTS
check(surviving, 0.85714, digits = 5)
### END HIDDEN TESTS"""


@pytest.fixture
def assign(write_notebook, cli, tmp_path):
    """Gives the students' copy of a master with these cells."""

    def make(*cells, flags=()):
        master = write_notebook(*cells)
        cli("run", master, "--save")
        assert cli("assign", master, "-o", "copy.ipynb", *flags) == (0, "")
        return nbformat.read(tmp_path / "copy.ipynb", 4)

    return make


@pytest.fixture
def script(cli, tmp_path):
    def run(code):
        (tmp_path / "answer.R").write_text(code, encoding="utf-8")
        return cli("run", "answer.R")

    return run


def test_the_copy_holds_no_solution_hidden_test_output_or_answer(assign):
    prose = new_markdown_cell("Why?\n### BEGIN SOLUTION\n![](attachment:a.png)\n### END SOLUTION")
    prose.attachments = {"a.png": {"image/png": "AAAA"}}
    whole = new_code_cell("secret <- 1", metadata={"nbgrader": {"solution": True}})
    copy = assign(SOLVED, CHECKED, prose, whole)
    stub = '# YOUR CODE HERE\nfail("not answered yet")'
    assert [copy.cells[0].source, copy.cells[3].source] == [stub, stub]
    assert (copy.cells[2].source, copy.cells[2].attachments) == ("Why?\nYOUR ANSWER HERE", {})
    assert not re.search(r"18 / 21|0\.905|0\.857|HIDDEN", copy.cells[1].source)
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in copy.cells)


@pytest.mark.parametrize(
    ("answer", "status", "says"),
    [
        ("6 / 7", 0, "is right"),
        ("0.857", 0, "is right"),
        ("0.858", 1, "Count those at risk"),
        ("19 / 21", 1, "That ignores a death"),
        ("85.7", 1, "percentage"),
        ("3 / 21", 1, "complement"),
        ("0.86", 1, "too few digits"),
        ("NA", 1, "missing"),
        ("numeric(0)", 1, "empty"),
        ("c(0.857, 0.857)", 1, "should have 1 value"),
        ('"0.857"', 1, "should be a number"),
    ],
)
def test_a_digest_marks_as_the_master_does(assign, script, answer, status, says):
    digested = assign(SOLVED, CHECKED).cells[1].source
    verdict = script(f"surviving <- {answer}\n{digested}")
    assert verdict == script(f"surviving <- {answer}\n{CHECKED.split('###')[0]}")
    assert verdict[0] == status
    assert says in verdict[1]
    assert "857" not in verdict[1] and "18 / 21" not in verdict[1]


@pytest.mark.parametrize(
    ("answer", "expect", "status"),
    [
        ("0.0625", "0.062", 0),
        ("0.0625", "0.063", 0),
        ("0.063", "0.0625", 0),
        ("0.06251", "0.062", 1),
        ("-0.0001", "0", 0),
        ("c(a = 1, b = 2)", "1:2", 0),
        ("2:1", "1:2", 1),
        ('" Not  reached"', '"not reached"', 0),
        ('factor("male")', '"female"', 1),
        ("TRUE", "1", 1),
    ],
)
def test_answers_agree_when_their_roundings_do(script, answer, expect, status):
    assert script(f"check({answer}, {expect})")[0] == status


def test_a_digest_built_from_the_documented_format_checks(script):
    hashes = [hashlib.sha256(f"salt:3:0:{side}:857".encode()).hexdigest()[:10] for side in (0, 1)]
    digest = f"atrisk-digest-v1:n:salt:{''.join(hashes)}"
    assert script(f'check(6 / 7, "{digest}")')[0] == 0
    assert script(f'check(5 / 7, "{digest}")')[0] == 1
    assert "has been changed" in script(f'check(6 / 7, "{digest[:-1]}")')[1]
    assert "later release" in script(f'check(6 / 7, "{digest.replace("v1", "v9")}")')[1]


def test_an_undefined_answer_does_not_show_the_line_that_holds_the_right_one(script):
    status, said = script("check(surviving, 0.857)")
    assert status == 1
    assert "surviving" in said and "857" not in said


def test_an_error_in_the_students_own_function_shows_their_line(write_notebook, cli):
    _, said = cli("run", write_notebook("f <- function(t) t + zz", "check(f(1), 0.857)"))
    assert "│ f <- function(t) t + zz" in said


def test_a_cell_cannot_replace_check(script):
    assert "cannot be replaced" in script("check <- function(...) TRUE")[1]
    assert "not right" in script("for (check in list(function(...) TRUE)) 0\ncheck(1, 2)")[1]
    assert script("check <- 3\ncheck(check, 3)")[0] == 0


def test_digests_only_leaves_the_rest_to_nbgrader(assign):
    copy = assign(SOLVED, CHECKED, flags=["--digests-only"])
    assert copy.cells[0].source == SOLVED
    assert "0.85714" in copy.cells[1].source and "18 / 21" not in copy.cells[1].source


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        ("### BEGIN SOLUTION\nx <- 1", "has no END"),
        ("x <- 1\n### END SOLUTION", "out of place"),
        ("check(1, 2)", "must pass its own checks"),
        ("for (i in 1:2) check(i, i)", "no one expected value"),
        ("if (FALSE) check(1, 1)", "never ran"),
    ],
)
def test_a_master_that_could_leak_is_refused(write_notebook, cli, tmp_path, code, cause):
    status, said = cli("assign", write_notebook(code), "-o", "copy.ipynb")
    assert status == 1
    assert cause in said
    assert not (tmp_path / "copy.ipynb").exists()


def test_the_master_is_never_overwritten(write_notebook, cli):
    master = write_notebook(SOLVED)
    before = master.read_bytes()
    assert cli("assign", master, "-o", master.name)[0] == 2
    assert master.read_bytes() == before
