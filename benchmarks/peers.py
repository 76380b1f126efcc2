"""Times the same cells in atrisk, R and two Python libraries."""

from __future__ import annotations

import argparse
import statistics
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

from cohort import FITS, MODELS, simulation
from jupyter_client.kernelspec import find_kernel_specs
from kernels import print_table, running

START, MEMORY, READ = "Start to first result", "Memory after it (MB)", "Reading the CSV"
R_START = "library(survival); summary(survfit(Surv(time, status) ~ sex, lung), times = 365)"
PANDAS_READ = "import pandas; d = pandas.read_csv('cohort.csv')"


@dataclass
class Contender:
    kernel: str
    start: str
    cells: dict[str, str]


CONTENDERS = {
    "atrisk": Contender("atrisk", R_START, {READ: 'd <- read.csv("cohort.csv")', **FITS}),
    "R": Contender(
        "ir",
        R_START,
        {READ: 'd <- data.table::fread("cohort.csv", data.table = FALSE, nThread = 2)', **FITS},
    ),
    "PyPI survival": Contender(
        "python3",
        "from survival import datasets, r\n"
        "fit = r.survfit('Surv(time, status) ~ sex', datasets.load_lung())\n"
        "r.summary_survfit(fit, times=[365])",
        {READ: PANDAS_READ}
        | {job: f"fit = r.{name}('{formula}', d)" for job, (name, formula) in MODELS.items()},
    ),
    # Its regression models take several times as long as the others', so they are left out.
    "lifelines": Contender(
        "python3",
        "from lifelines import KaplanMeierFitter, datasets, statistics\n"
        "def curves(d, by):\n"
        "    return [KaplanMeierFitter().fit(g.time, g.status) for _, g in d.groupby(by)]\n"
        "[curve.predict(365) for curve in curves(datasets.load_lung(), 'sex')]",
        {
            READ: PANDAS_READ,
            "Kaplan-Meier, four arms": "fit = curves(d, 'arm')",
            "Log-rank": "fit = statistics.multivariate_logrank_test(d.time, d.arm, d.status)",
        },
    ),
}


def measure(contender: Contender, folder: Path, runs: int) -> dict[str, float]:
    starts, sizes = [], []
    for _ in range(runs):
        launched = time.perf_counter()
        with running(contender.kernel, folder) as kernel:
            kernel.seconds(contender.start)
            starts.append(time.perf_counter() - launched)
            sizes.append(kernel.megabytes())
    with running(contender.kernel, folder) as kernel:
        kernel.seconds(contender.start)
        cells = {job: kernel.median_seconds(code, runs) for job, code in contender.cells.items()}
    return {**cells, START: statistics.median(starts), MEMORY: statistics.median(sizes)}


def row(job: str, results: dict[str, dict[str, float]]) -> list[str]:
    ours, *theirs = (result.get(job) for result in results.values())
    best = min(filter(None, theirs), default=None)
    figures = [f"{figure:.3g}" if figure else "" for figure in [ours, *theirs]]
    return [job, *figures, f"{best / ours:.1f}×" if best and ours else ""]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--runs", type=int, default=3)
    options = parser.parse_args()

    contenders = dict(CONTENDERS)
    if "ir" not in find_kernel_specs():
        del contenders["R"]
        print("R is left out: it needs the packages IRkernel, survival and data.table.")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        with running("atrisk", folder) as kernel:
            kernel.seconds(simulation(options.rows) + 'write.csv(d, "cohort.csv", row.names = F)')
        results = {who: measure(entry, folder, options.runs) for who, entry in contenders.items()}
    print_table(
        f"Seconds on {options.rows:,} rows, median of {options.runs}",
        ["Job", *results, "Lead over the fastest"],
        (row(job, results) for job in results["atrisk"]),
    )


if __name__ == "__main__":
    main()
