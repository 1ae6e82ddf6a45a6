"""What `match` returns."""

from dataclasses import dataclass, field

import numpy as np

from mpidecon.core.peaklist import PeakList


@dataclass(frozen=True, kw_only=True, eq=False)
class Match:
    """How one target meets the reference. Arrays and tuples have an entry per matched axis.

    Attributes:
        target: as it was given; "target1" and so on for lists in memory.
        reference_axes, target_axes: the columns that correspond, from 1.
        offset: the ppm to add to the target.
        offset_err: one standard deviation of that.
        score_before, score_after: Peakmatch's score, which is 1 for ideal lists.
        reliable: whether the offset stands clear of all others.
        peaks: the target with the offset added.
    """

    target: str
    reference_axes: tuple[int, ...]
    target_axes: tuple[int, ...]
    nuclei: tuple[str, ...]
    offset: np.ndarray
    offset_err: np.ndarray
    score_before: float
    score_after: float
    reliable: bool
    warnings: tuple[str, ...]
    peaks: PeakList = field(repr=False)
