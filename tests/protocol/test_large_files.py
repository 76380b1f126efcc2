"""Files that memory cannot hold are refused, and the kernel keeps its variables."""

import gzip
import resource
import sys

import pytest

CAP = 1_500_000_000


@pytest.fixture
def refusal(kernel, client):
    """Runs a cell that must fail under a cap on memory, and gives its message."""

    def run(code):
        client.run("kept <- 42")
        if sys.platform != "linux":
            pytest.skip("only Linux can cap the memory of a running process")
        resource.prlimit(kernel.process.pid, resource.RLIMIT_AS, (CAP, CAP))
        message = client.run(code).reply["evalue"]
        assert client.run("cat(kept)").text == "42"
        return message

    return run


def test_a_small_file_that_unpacks_beyond_memory_is_refused(refusal, tmp_path):
    path = tmp_path / "table.csv.gz"
    path.write_bytes(gzip.compress(b"1\n" * 5_000_000) * 200)
    assert "unpacks to more than" in refusal(f'read.csv("{path}")')


@pytest.mark.parametrize("reader", ["read.csv", "read_excel", "read_dta", "readRDS"])
def test_a_file_larger_than_memory_is_refused(refusal, tmp_path, reader):
    path = tmp_path / "sparse"
    with path.open("wb") as file:
        file.truncate(2 * CAP)
    assert "memory" in refusal(f'{reader}("{path}")')


@pytest.mark.parametrize("draw", ["plot(x)", "boxplot(x)", "lowess(x)", "matplot(x)"])
def test_a_chart_of_more_points_than_memory_holds_is_refused(refusal, draw):
    assert "memory" in refusal(f"x <- numeric(4e7)\n{draw}")


def test_a_stata_note_that_claims_gigabytes_is_not_allocated(refusal, tmp_path):
    # Format 114 with one column, an empty field of an unknown type, and then the note.
    start = bytes([114, 2, 1, 0, 1, 0]).ljust(109, b"\0") + b"\xfbx".ljust(201, b"\0")
    path = tmp_path / "damaged.dta"
    path.write_bytes(start + b"\x09\0\0\0\0" + b"\x01\xff\xff\xff\xff" + bytes(100))
    assert "cannot be read" in refusal(f'read_dta("{path}")')
