"""Real nbgrader, with the shipped configuration, hands out the problem sets and marks them."""

import os
import shutil
import subprocess
import sys

import nbformat
import pytest
from course import MASTERS, ROOT, STUDENTS, cells_of, read, solved
from nbgrader.api import Gradebook

SETS = sorted(path.stem for path in MASTERS.glob("*.ipynb"))
# One assignment holds every set; the students who err hand in only this one.
ASSIGNMENT = "problems"
NOTEBOOK = "2-kaplan-meier"
WRONG_ANSWERS = {
    "nelson-aalen-answer": "cumulative <- -log(open_11)",
    # Right for the visible check alone.
    "product-limit-answer": "product_limit <- function(time, status, t) 0.590",
}


class Course:
    """An instructor's folder and an exchange, beside a folder for each student."""

    def __init__(self, folder):
        self.folder = folder
        self.instructor = folder / "instructor"
        (self.instructor / "source" / ASSIGNMENT).mkdir(parents=True)
        (folder / "exchange").mkdir()
        (folder / "config").mkdir()
        shutil.copy(ROOT / "classroom/nbgrader_config.py", folder / "config")

    def nbgrader(self, who, *arguments):
        home = self.folder / who
        home.mkdir(exist_ok=True)
        env = {
            **os.environ,
            "JUPYTER_CONFIG_DIR": str(self.folder / "config"),
            "JUPYTER_DATA_DIR": str(home / ".data"),
        }
        exchange = f"--Exchange.root={self.folder / 'exchange'}"
        command = [sys.executable, "-m", "nbgrader", *arguments, exchange]
        finished = subprocess.run(
            command, cwd=home, env=env, capture_output=True, encoding="utf-8", check=False
        )
        assert finished.returncode == 0, finished.stderr
        return finished.stdout

    def hand_in(self, student, notebooks):
        folder = self.folder / student / ASSIGNMENT
        folder.mkdir(parents=True, exist_ok=True)
        for name, notebook in notebooks.items():
            nbformat.write(notebook, folder / f"{name}.ipynb")
        self.nbgrader(student, "submit", ASSIGNMENT, f"--student={student}")

    def released(self, name):
        return read(self.instructor / "release" / ASSIGNMENT / f"{name}.ipynb")

    def marks(self, student, name):
        """The automatic score of each marked cell; None leaves it to the instructor."""
        with Gradebook(f"sqlite:///{self.instructor / 'gradebook.db'}") as gradebook:
            submission = gradebook.find_submission_notebook(name, ASSIGNMENT, student)
            return {grade.name: grade.auto_score for grade in submission.grades}


def master(name):
    return read(MASTERS / f"{name}.ipynb")


def full_marks(name):
    checks = {cell.id: cell.metadata.nbgrader.points for cell in cells_of(master(name), "check")}
    return checks | {cell.id: None for cell in cells_of(master(name), "written")}


def rewritten(notebook, sources):
    assert set(sources) <= {cell.id for cell in notebook.cells}
    for cell in notebook.cells:
        cell.source = sources.get(cell.id, cell.source)
    return notebook


@pytest.fixture(scope="module")
def course(atrisk, kernelspec, tmp_path_factory):
    course = Course(tmp_path_factory.mktemp("course"))
    for name in SETS:
        source = course.instructor / "source" / ASSIGNMENT / f"{name}.ipynb"
        command = [atrisk, "assign", MASTERS / source.name, "--digests-only", "-o", source]
        subprocess.run(command, check=True)
    course.nbgrader("instructor", "generate_assignment", ASSIGNMENT)
    course.nbgrader("instructor", "release_assignment", ASSIGNMENT)

    course.nbgrader("right", "fetch_assignment", ASSIGNMENT)
    fetched = {name: read(course.folder / "right" / ASSIGNMENT / f"{name}.ipynb") for name in SETS}
    course.hand_in("right", {name: solved(fetched[name], master(name)) for name in SETS})

    wrong = rewritten(solved(course.released(NOTEBOOK), master(NOTEBOOK)), WRONG_ANSWERS)
    course.hand_in("wrong", {NOTEBOOK: wrong})
    idle = rewritten(course.released(NOTEBOOK), {"at-risk-check": "check(1, 1)"})
    course.hand_in("idle", {NOTEBOOK: idle})
    stored = solved(read(STUDENTS / f"{NOTEBOOK}.ipynb"), master(NOTEBOOK))
    course.hand_in("stored", {NOTEBOOK: rewritten(stored, WRONG_ANSWERS)})

    course.nbgrader("instructor", "collect", ASSIGNMENT)
    course.nbgrader("instructor", "autograde", ASSIGNMENT)
    return course


@pytest.mark.parametrize("name", SETS)
def test_nbgrader_releases_the_cells_that_assign_writes(course, name):
    released = [cell.source.rstrip() for cell in course.released(name).cells]
    assert released == [cell.source for cell in read(STUDENTS / f"{name}.ipynb").cells]


@pytest.mark.parametrize("name", SETS)
def test_right_answers_get_full_marks(course, name):
    assert course.marks("right", name) == full_marks(name)


# `stored` worked in the copy that plain `assign` made, not in the one that nbgrader released.
@pytest.mark.parametrize("student", ["wrong", "stored"])
def test_a_mistake_and_a_hard_coded_answer_lose_only_their_own_marks(course, student):
    lost = {"nelson-aalen-check": 0, "product-limit-check": 0}
    assert course.marks(student, NOTEBOOK) == full_marks(NOTEBOOK) | lost


def test_no_work_gets_no_marks_even_with_a_check_rewritten(course):
    assert course.marks("idle", NOTEBOOK) == dict.fromkeys(full_marks(NOTEBOOK), 0)


def test_validating_shows_a_student_only_what_the_visible_checks_find(course):
    said = course.nbgrader("wrong", "validate", f"{ASSIGNMENT}/{NOTEBOOK}.ipynb")
    assert "VALIDATION FAILED ON 1 CELL" in said
    assert "`cumulative` is not right yet" in said


def test_feedback_gives_the_advice_for_a_known_mistake(course):
    course.nbgrader("instructor", "generate_feedback", ASSIGNMENT, "--student=wrong")
    page = course.instructor / "feedback/wrong" / ASSIGNMENT / f"{NOTEBOOK}.html"
    assert "is not right yet: that is -log of Kaplan-Meier" in page.read_text(encoding="utf-8")
