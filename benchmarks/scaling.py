"""How atrisk's time and memory grow, and how soon it answers."""

from __future__ import annotations

import json
import math
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from cohort import FITS, simulation, terms
from kernels import Kernel, print_table, running

NOTEBOOKS = Path(__file__).resolve().parent.parent / "notebooks"
MILLION = 1_000_000
COX = FITS["Cox, ten covariates"]

# Shapes of data that would show a quadratic cost: how to make each, and the cell that meets it.
SHAPES = {
    "Cox, 10,000 strata": (
        "d$s <- sample(1e4, nrow(d), TRUE)",
        COX.replace("~", "~ strata(s) +"),
    ),
    "Log-rank, 10,000 strata": (
        "d$s <- sample(1e4, nrow(d), TRUE)",
        FITS["Log-rank"].replace("~", "~ strata(s) +"),
    ),
    "Kaplan-Meier, 1,000 groups": (
        "d$arm <- sample(1e3, nrow(d), TRUE)",
        FITS["Kaplan-Meier, four arms"],
    ),
    "Log-rank, 1,000 groups": ("d$arm <- sample(1e3, nrow(d), TRUE)", FITS["Log-rank"]),
    "Cox, all times tied": ("d$time <- 1", COX),
    "Cox, all times distinct": ("d$time <- rank(d$time, ties.method = 'first')", COX),
    "Splitting at 9 times": ("", "s <- survSplit(Surv(time, status) ~ arm, d, cut = 1:9)"),
    "A loop that fills a vector": ("", "v <- numeric(0); for (i in seq_len(nrow(d))) v[i] <- i"),
}

# Other long work, each with what it needs first.
LONG_WORK = {
    "A loop": ("", "for (i in 1:5e6) sqrt(i)"),
    "Sorting": ("", "o <- order(d$time)"),
    "Matching text": ("w <- paste0('id', 1:5e6)", "m <- match(w, w)"),
    "Writing a CSV": ("rm(w, m)", "write.csv(d, 'cohort.csv')"),
    "Reading a CSV": ("write.csv(d, 'cohort.csv')", "e <- read.csv('cohort.csv')"),
    "Drawing every row": ("rm(e)", "plot(d$x1, d$time)"),
    "Splitting at 9 times": SHAPES["Splitting at 9 times"],
    "Predicting, with errors": (f"rm(s); {COX}", "p <- predict(fit, se.fit = TRUE)"),
    "Testing proportional hazards": ("", "z <- cox.zph(fit)"),
}


def growth() -> Iterator[list[str]]:
    with running("atrisk", NOTEBOOKS) as kernel:
        kernel.seconds(simulation(MILLION))
        small = {job: kernel.median_seconds(code) for job, code in FITS.items()}
        kernel.seconds(simulation(10 * MILLION))
        for job, code in FITS.items():
            large = kernel.median_seconds(code)
            yield [job, f"{small[job]:.3f}", f"{large:.2f}", f"{large / small[job]:.1f}×"]


def shapes() -> Iterator[list[str]]:
    def row(name: str, small: float, large: float) -> list[str]:
        return [name, f"{small:.3f}", f"{large:.3f}", f"{large / small:.1f}×"]

    with running("atrisk", NOTEBOOKS) as kernel:
        kernel.seconds(simulation(MILLION) + "whole <- d")

        def seconds(rows: int, change: str, code: str) -> float:
            kernel.seconds(f"d <- head(whole, {rows}); {change}")
            return kernel.median_seconds(code)

        for name, cells in SHAPES.items():
            yield row(name, seconds(MILLION // 4, *cells), seconds(MILLION, *cells))
        kernel.seconds(simulation(MILLION // 10, covariates=200) + "whole <- d")
        wide = ("", f"fit <- coxph(Surv(time, status) ~ {terms(200)}, d)")
        name = "Cox, 200 covariates, on a tenth of the rows"
        yield row(name, seconds(MILLION // 40, *wide), seconds(MILLION // 10, *wide))


def peak_of_cox_fit(rows: int) -> str:
    """Linux only: it resets and reads the process's high-water mark."""
    with running("atrisk", NOTEBOOKS) as kernel:
        kernel.seconds(simulation(rows))
        process = Path("/proc", str(kernel.process.pid))
        (process / "clear_refs").write_text("5")
        kernel.seconds(COX)
        peak = int((process / "status").read_text().split("VmHWM:")[1].split()[0]) * 1024
    data = rows * 14 * 8
    return f"{peak / 1e6:.0f} MB, data included: {peak / data:.1f} times the data"


def seconds_to_stop(kernel: Kernel, code: str, after: float) -> float:
    request = kernel.client.execute(code)
    time.sleep(after)
    asked = time.perf_counter()
    kernel.manager.interrupt_kernel()
    while (reply := kernel.client.get_shell_msg(timeout=60))["parent_header"]["msg_id"] != request:
        pass
    waited = time.perf_counter() - asked
    # An interrupt that missed its cell may still be on its way, and must not meet the next.
    time.sleep(0.3)
    return waited if reply["content"]["status"] == "error" else 0.0


def interrupts() -> Iterator[list[str]]:
    with tempfile.TemporaryDirectory() as folder, running("atrisk", Path(folder)) as kernel:
        kernel.seconds(simulation(5 * MILLION))
        fits = {job: ("", code) for job, code in FITS.items()}
        for job, (preparation, code) in (fits | LONG_WORK).items():
            kernel.seconds(preparation)
            whole = kernel.seconds(code)
            waits = [seconds_to_stop(kernel, code, whole * tenth / 10) for tenth in range(1, 9)]
            yield [job, f"{1000 * max(waits):.0f}"]


def slowest_cell_of_tour() -> str:
    cells = json.loads((NOTEBOOKS / "tour.ipynb").read_text("utf-8"))["cells"]
    meant_to_run = (cell for cell in cells if not cell["metadata"].get("tags"))
    codes = ["".join(cell["source"]) for cell in meant_to_run if cell["cell_type"] == "code"]
    with running("atrisk", NOTEBOOKS) as kernel:
        times = [kernel.seconds(code) for code in codes]
    return f"{1000 * max(times):.0f} ms, of {len(times)} cells run once each"


def main() -> None:
    print(f"\nThe slowest cell of the tour: {slowest_cell_of_tour()}")
    bound = 10 * math.log(10 * MILLION) / math.log(MILLION)
    title = f"Seconds by size; n log n would grow {bound:.1f}×"
    print_table(title, ["Job", "1,000,000 rows", "10,000,000 rows", "Growth"], growth())
    title = "Seconds on awkward shapes; a quadratic cost would grow 16×"
    print_table(title, ["Shape", "250,000 rows", "1,000,000 rows", "Growth"], shapes())
    title = "The longest wait for an interrupt on 5,000,000 rows, of eight spread over the cell"
    print_table(title, ["Job", "Milliseconds"], interrupts())
    print(f"\nPeak memory of a Cox fit on 10,000,000 rows: {peak_of_cox_fit(10 * MILLION)}")


if __name__ == "__main__":
    main()
