"""Records R's answers to the given `.cases` files. It needs Rscript and the packages they use."""

import json
import sys
from pathlib import Path

import cases

SET_UP = ["suppressMessages(library(survival))", 'invisible(Sys.setlocale("LC_COLLATE", "C"))']


def answers_of(case: cases.Case) -> list[str]:
    if not case.questions:
        return []
    finished = cases.run(["Rscript", "--vanilla"], SET_UP + case.r_script)
    answers: list[str] = cases.ANSWER.findall(finished.stdout)
    # An empty answer would agree with any field that is absent.
    if finished.returncode or sum(" " in answer for answer in answers) != len(case.questions):
        sys.exit(f"R did not answer every question of {case.name}:\n{finished.stderr}")
    return answers


def main() -> None:
    for path in map(Path, sys.argv[1:]):
        answers = {case.name: answers_of(case) for case in cases.read(path)}
        text = json.dumps(answers, indent=1) + "\n"
        path.with_suffix(".json").write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main()
