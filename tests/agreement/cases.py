"""Cases that run in both atrisk and R, and the answers recorded from R.

| Line of a `.cases` file | Meaning |
|---|---|
| `== name`, `== name tol=1e-4` | starts a case; numbers must agree to 1e-6 by default |
| `a> code`, `r> code` | runs in atrisk only, or in R only; any other code runs in both |
| `? expr`, `?text expr` | numbers, or text, to compare |
| `? expr => other` | R evaluates `other` instead: a published figure, or a definition |
| `says regex`, `fails regex` | the output, or the error, must match |
"""

from __future__ import annotations

import json
import math
import re
import subprocess
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

ANSWER = re.compile(r"^@@([nt].*?)\s*$", re.MULTILINE)
QUESTIONS = {
    "?": 'cat("\\n@@n", sprintf("%.12g", as.numeric({})), "\\n")',
    "?text": 'cat("\\n@@t", paste({}, collapse = "|"), "\\n")',
}


@dataclass
class Case:
    name: str
    tolerance: float
    script: list[str] = field(default_factory=list)
    r_script: list[str] = field(default_factory=list)
    questions: list[str] = field(default_factory=list)
    says: list[str] = field(default_factory=list)
    fails: str | None = None

    def add(self, line: str) -> None:
        keyword, _, rest = line.partition(" ")
        if keyword in QUESTIONS:
            asked, _, instead = rest.partition(" => ")
            self.questions.append(asked)
            self.script.append(QUESTIONS[keyword].format(asked))
            self.r_script.append(QUESTIONS[keyword].format(instead or asked))
        elif keyword == "a>":
            self.script.append(rest)
        elif keyword == "r>":
            self.r_script.append(rest)
        elif keyword == "says":
            self.says.append(rest)
        elif keyword == "fails":
            self.fails = rest
        else:
            self.script.append(line)
            self.r_script.append(line)


def read(path: Path) -> list[Case]:
    cases = []
    for block in re.split(r"^== ", path.read_text(encoding="utf-8"), flags=re.MULTILINE)[1:]:
        heading, *lines = block.splitlines()
        name, _, tolerance = heading.partition(" tol=")
        case = Case(name, float(tolerance) if tolerance else 1e-6)
        for line in filter(str.strip, lines):
            case.add(line)
        cases.append(case)
    return cases


def recorded(path: Path) -> dict[str, list[str]]:
    """R's answers to the cases in `path`, by name."""
    answers: dict[str, list[str]] = json.loads(path.with_suffix(".json").read_text("utf-8"))
    return answers


def run(command: list[str], script: list[str]) -> subprocess.CompletedProcess[str]:
    """Runs `script` in an empty folder."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, ".case.R").write_text("\n".join([*script, ""]), encoding="utf-8")
        return subprocess.run(
            [*command, ".case.R"],
            cwd=folder,
            capture_output=True,
            encoding="utf-8",
            timeout=300,
            check=False,
        )


def numbers(answer: str) -> list[float]:
    return [float(word.replace("NA", "nan")) for word in answer.split()[1:]]


def slack(expected: list[float], tolerance: float) -> float:
    """An absolute tolerance, so that a value near zero is judged beside its largest neighbour."""
    largest = max(map(abs, filter(math.isfinite, expected)), default=0.0)
    return 1e-10 + largest * tolerance / 100
