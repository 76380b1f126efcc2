"""Drives a Jupyter kernel, and times its cells as a notebook's user would feel them."""

from __future__ import annotations

import statistics
import subprocess
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import psutil
from jupyter_client.manager import KernelManager

PATIENCE = 1800


class Kernel:
    def __init__(self, name: str, folder: Path) -> None:
        self.manager = KernelManager(kernel_name=name, ip="127.0.0.1")
        self.manager.start_kernel(cwd=str(folder), stderr=subprocess.DEVNULL)
        self.client = self.manager.client()
        self.client.start_channels()
        self.client.wait_for_ready(timeout=PATIENCE)
        self.process = psutil.Process(getattr(self.manager.provisioner, "pid", None))

    def seconds(self, code: str) -> float:
        """The time from sending `code` until the kernel is idle again. An error is fatal."""
        start = time.perf_counter()
        reply = self.client.execute_interactive(code, timeout=PATIENCE, output_hook=lambda _: None)
        elapsed = time.perf_counter() - start
        if reply["content"]["status"] != "ok":
            raise RuntimeError(f"{code}\n{reply['content'].get('evalue')}")
        return elapsed

    def median_seconds(self, code: str, runs: int = 3) -> float:
        return statistics.median(self.seconds(code) for _ in range(runs))

    def megabytes(self) -> float:
        return float(self.process.memory_info().rss) / 1e6

    def close(self) -> None:
        self.client.stop_channels()
        self.manager.shutdown_kernel(now=True)


@contextmanager
def running(name: str, folder: Path) -> Iterator[Kernel]:
    kernel = Kernel(name, folder)
    try:
        yield kernel
    finally:
        kernel.close()


def print_table(title: str, headings: list[str], rows: Iterable[list[str]]) -> None:
    """Prints Markdown, a row at a time as each is measured."""
    print(f"\n{title}\n\n| {' | '.join(headings)} |\n{'|---' * len(headings)}|", flush=True)
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)
