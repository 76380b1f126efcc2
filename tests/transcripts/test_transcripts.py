from pathlib import Path

import pytest
import transcript

CELLS = [
    pytest.param(cell, id=f"{path.stem}: {cell.code[-1][:60]}")
    for path in sorted(Path(__file__).parent.glob("*.txt"))
    for cell in transcript.read(path)
]


@pytest.mark.parametrize("cell", CELLS)
def test_cell_prints_what_its_transcript_says(cell):
    assert transcript.run(cell) == cell.expected
