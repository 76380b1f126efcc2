"""A whole class on one machine, and one kernel that lasts a term."""

from __future__ import annotations

import json
import resource
import time
from contextlib import ExitStack
from itertools import cycle
from pathlib import Path

import zmq
from kernels import PATIENCE, print_table, running

MASTERS = Path(__file__).resolve().parent.parent / "notebooks" / "problems" / "masters"
STUDENTS = 200
CELLS = 10_000
LONG_RUN = [
    "fit <- survfit(Surv(time, status) ~ sex, lung); summary(fit, times = 365)",
    "score <- function(d) { fit <- coxph(Surv(time, status) ~ age, d); coef(fit) }; score(lung)",
    "survdiff(Surv(time, status) ~ x, aml)",
    "head(subset(lung, age > 70))",
]


def code_cells(path: Path) -> list[str]:
    cells = json.loads(path.read_text("utf-8"))["cells"]
    return ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]


def whole_class() -> list[list[str]]:
    problem_sets = cycle(code_cells(path) for path in sorted(MASTERS.glob("*.ipynb")))
    with ExitStack() as stack:
        kernels = [stack.enter_context(running("atrisk", MASTERS)) for _ in range(STUDENTS)]
        work = list(zip(kernels, problem_sets))
        start = time.perf_counter()
        for kernel, codes in work:
            for code in codes:
                kernel.client.execute(code)
        replies = [
            kernel.client.get_shell_msg(timeout=PATIENCE) for kernel, codes in work for _ in codes
        ]
        elapsed = time.perf_counter() - start
        memory = sum(kernel.megabytes() for kernel in kernels)
    failures = sum(reply["content"]["status"] != "ok" for reply in replies)
    return [[str(len(replies)), str(failures), f"{elapsed:.1f}", f"{memory / 1000:.2f}"]]


def long_run() -> list[list[str]]:
    sizes = []
    with running("atrisk", MASTERS) as kernel:
        for number in range(1, CELLS + 1):
            kernel.seconds("fit" if number % 50 == 0 else LONG_RUN[(number - 1) % len(LONG_RUN)])
            if number in (CELLS // 10, CELLS // 2, CELLS):
                sizes.append([f"{number:,}", f"{kernel.megabytes():.1f}"])
    return sizes


def main() -> None:
    # Each kernel costs this process a few dozen sockets and pipes.
    _, most_files = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (most_files, most_files))
    zmq.Context.instance().set(zmq.MAX_SOCKETS, 10 * STUDENTS)
    title = f"{STUDENTS} kernels at once, sharing out the problem sets"
    print_table(title, ["Cells", "Failures", "Seconds", "GB together"], whole_class())
    print_table("One kernel's memory", ["Cells run", "MB"], long_run())


if __name__ == "__main__":
    main()
