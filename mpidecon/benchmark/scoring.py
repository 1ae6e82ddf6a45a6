"""Comparing picks with the truth of a simulation."""

import csv
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from mpidecon.core.errors import InputError
from mpidecon.core.peaklist import PeakList
from mpidecon.formats.peaklists import read_peaks
from mpidecon.formats.text import read_lines

SAME_PEAK = 0.5  # FWHM
VISIBLE = 8.0  # noise sd


class Score(NamedTuple):
    """Peaks under 8 sd, or within half a FWHM of a taller one, may be picked or left."""

    found: int
    required: int
    false: int
    f1: float
    pick_of: np.ndarray  # for each true peak, the row of its pick, or -1


def score(truth: PeakList, picks: PeakList) -> Score:
    fwhm = np.column_stack([truth[f"fwhm{axis + 1}"] for axis in range(truth.ppm.shape[1])])

    def within_reach(ppm: np.ndarray) -> np.ndarray:
        """[true peak, other]: 1 at no distance, falling to 0 at the limit of being the same."""
        distance = np.linalg.norm((truth.ppm[:, None] - ppm) / fwhm[:, None], axis=2)
        return np.clip(1 - distance / SAME_PEAK, 0, 1)

    size = np.abs(truth["height"])
    hidden = ((within_reach(truth.ppm) > 0) & (size > size[:, None])).any(axis=1)
    required = (size >= VISIBLE) & ~hidden
    closeness = within_reach(picks.ppm)
    worth = (closeness > 0) * (closeness + 10 + 10 * required[:, None])
    rows, columns = linear_sum_assignment(worth, maximize=True)
    pick_of = np.full(len(truth), -1)
    pick_of[rows] = np.where(worth[rows, columns] > 0, columns, -1)
    found, false = int((pick_of[required] >= 0).sum()), len(picks) - int((pick_of >= 0).sum())
    total = found + int(required.sum()) + false
    return Score(found, int(required.sum()), false, 2 * found / total if total else 1.0, pick_of)


def score_files(truth_path: Path, picks_path: Path) -> Score:
    truth, picks = read_peaks(truth_path), read_peaks(picks_path)
    dimensions = truth.ppm.shape[1]
    if picks.ppm.shape[1] != dimensions:
        raise InputError(f"{picks_path}: is {picks.ppm.shape[1]}D, but the truth is {dimensions}D")
    names = ["height", *(f"fwhm{axis + 1}" for axis in range(dimensions))]
    rows = list(csv.DictReader(read_lines(truth_path)))
    try:
        columns = {name: [float(row[name]) for row in rows] for name in names}
    except (KeyError, TypeError, ValueError):
        raise InputError(
            f"{truth_path}: is no truth list; it needs the columns {', '.join(names)}"
        ) from None
    return score(PeakList(truth.ppm, truth.labels, columns), picks)
