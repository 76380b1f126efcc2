import re
from pathlib import Path

import cases
import pytest

CASES = [
    pytest.param(case, cases.recorded(path)[case.name], id=f"{path.stem}/{case.name}")
    for path in sorted(Path(__file__).parent.glob("*.cases"))
    for case in cases.read(path)
]
LENIENT = re.IGNORECASE | re.DOTALL


@pytest.mark.parametrize(("case", "expected"), CASES)
def test_atrisk_agrees_with_r(atrisk, case, expected):
    assert case.questions or case.says or case.fails, "the case asks nothing"
    finished = cases.run([atrisk, "run"], case.script)

    assert finished.returncode == (0 if case.fails is None else 1), finished.stderr
    assert "internal error" not in finished.stderr
    if case.fails is not None:
        assert re.search(case.fails, finished.stderr, LENIENT), finished.stderr
    for pattern in case.says:
        assert re.search(pattern, finished.stdout + finished.stderr, LENIENT), pattern

    answers = cases.ANSWER.findall(finished.stdout)
    for question, ours, theirs in zip(case.questions, answers, expected, strict=True):
        if theirs.startswith("t"):
            assert ours == theirs, question
        else:
            wanted = cases.numbers(theirs)
            slack = cases.slack(wanted, case.tolerance)
            close = pytest.approx(wanted, rel=case.tolerance, abs=slack, nan_ok=True)
            assert cases.numbers(ours) == close, question
