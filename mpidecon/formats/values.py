"""Lists with a number per plane: delays such as Bruker's vdlist, counts or concentrations."""

import re
from pathlib import Path

import numpy as np

from mpidecon.core.errors import InputError
from mpidecon.formats.text import number_in, read_lines

SECONDS = {
    "": 1.0,
    "s": 1.0,
    "m": 1e-3,
    "ms": 1e-3,
    "u": 1e-6,
    "us": 1e-6,
    "µs": 1e-6,
    "μs": 1e-6,
    "n": 1e-9,
    "ns": 1e-9,
}
UNIT = "|".join(sorted(filter(None, SECONDS), key=len, reverse=True))
DECIMAL_COMMA = re.compile(r"[^,.]*,\d[^,.]*")


def read_values(path: Path, *, delays: bool) -> np.ndarray:
    """A number per line, or all on one line. Delays come back in seconds.

    A delay's unit is its suffix, else the one in a title such as "delay (ms)", else seconds.
    """
    lines = [
        (number, line.partition("#")[0].strip(" \t;,"))
        for number, line in enumerate(read_lines(path), start=1)
    ]
    lines = [
        (number, re.sub(rf"\s+(?=({UNIT})\b)", "", line.replace('"', "").lower()))
        for number, line in lines
        if line
    ]
    default_unit = ""
    while lines and lines[0][1][:1].isalpha() and not re.match(r"nan|inf", lines[0][1]):
        if titled := re.search(r"[(\[/_](s|ms|us|µs|μs)\b", lines.pop(0)[1]):
            default_unit = titled[1]
    values = []
    for number, line in lines:
        cells = re.split(
            r"[\s;]+" if DECIMAL_COMMA.fullmatch(line) or ";" in line else r"[\s;,]+", line
        )
        if len(cells) > 1 and len(lines) > 1:
            raise InputError(
                f"{path}: line {number} has {len(cells)} entries; give one number per line"
            )
        for cell in cells:
            text, unit = re.findall(rf"^(.*?)({UNIT})?$", cell)[0] if delays else (cell, "")
            value = number_in(text)
            if value is None:
                example = "a delay such as 0.05, 50m or 50ms" if delays else "a number"
                raise InputError(f"{path}: line {number}: {cell[:40]!r} is not {example}")
            values.append(value * SECONDS[unit or default_unit] if delays else value)
    return np.array(values)
