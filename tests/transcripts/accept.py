"""Fills the given transcripts with what atrisk prints now. Read the result before committing."""

import sys
from pathlib import Path

import transcript


def main() -> None:
    for path in map(Path, sys.argv[1:]):
        cells = transcript.read(path)
        for cell in cells:
            cell.output = transcript.run(cell).splitlines()
        transcript.write(path, cells)


if __name__ == "__main__":
    main()
