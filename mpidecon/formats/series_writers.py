"""The profiles of a series, for the programs that fit relaxation and exchange."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np


class Profile(NamedTuple):
    name: str  # as in G12N-H
    whole: str  # as in G12N-G12H
    points: np.ndarray  # X and Y, from 1
    ppm: np.ndarray
    height: np.ndarray  # per plane, as is the next; NaN where it is lost
    error: np.ndarray


def chemex_files(profiles: Sequence[Profile], values: np.ndarray) -> Iterator[tuple[str, str]]:
    """A file per peak, and last the part of an experiment's file that names them."""
    for profile in profiles:
        rows = np.column_stack([values, profile.height, profile.error])
        lines = (
            "{:14.8g} {:14.6e} {:14.6e}\n".format(*row) for row in rows if np.isfinite(row).all()
        )
        yield (
            f"{profile.name}.out",
            f"#{'value':>13} {'height':>14} {'error':>14}\n{''.join(lines)}",
        )
    entries = "".join(f'"{profile.name}" = "{profile.name}.out"\n' for profile in profiles)
    yield "data.toml", f'[data]\npath = "."\nerror = "file"\n\n[data.profiles]\n{entries}'


def series_tab_text(profiles: Sequence[Profile]) -> str:
    """As NMRPipe's seriesTab writes it. relax needs these remarks, and VOL in the sixth column."""
    planes, error = len(profiles[0].height), np.median([one.error for one in profiles])
    lines = [
        "REMARK SeriesTab Written by mpidecon",
        "REMARK Mode: Maximum Dimensions: 2",
        f"REMARK VOL is the first plane's height. The median error of a height is {error:.4g}",
        "",
        "VARS   INDEX X_AXIS Y_AXIS X_PPM Y_PPM VOL ASS"
        + "".join(f" Z_A{n}" for n in range(planes)),
        "FORMAT " + (layout := "%5d %9.3f %9.3f %8.3f %8.3f %+e %s" + " %+e" * planes),
        "",
    ]
    for index, (_, whole, points, ppm, height, _) in enumerate(profiles, start=1):
        lines.append(layout % (index, *points, *ppm, height[0], whole, *height / height[0]))
    return "".join(f"{line}\n" for line in lines)
