"""One reader for every format of peak list."""

import os
from pathlib import Path

from mpidecon.core.errors import InputError, naming
from mpidecon.core.peaklist import PeakList
from mpidecon.formats.peaklists.tabular import parse_table
from mpidecon.formats.text import read_lines


def read_peaks(path: str | os.PathLike[str]) -> PeakList:
    """The shifts, labels and ids of a CSV or Sparky list, in the list's own column order."""
    lines = read_lines(Path(path))
    with naming(InputError, path):
        return parse_table(lines)
