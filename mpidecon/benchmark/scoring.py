"""Comparing picks with the truth of a simulation."""

import csv
import itertools
import math
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import min_weight_full_bipartite_matching
from scipy.spatial import KDTree

from mpidecon.core.errors import InputError
from mpidecon.core.options import require_number
from mpidecon.core.peaklist import PeakList, numbered
from mpidecon.formats.peaklists import read_peaks
from mpidecon.formats.peaklists.reading import list_path
from mpidecon.formats.text import read_lines

SAME_PEAK = 0.5  # FWHM
VISIBLE = 8.0  # noise sd
MOST_PAIRS = 5_000_000


class Score(NamedTuple):
    """Peaks under 8 sd, or within half a FWHM of a taller one, may be picked or left."""

    found: int
    required: int
    false: int
    f1: float
    position_error: float  # the median over those found, in FWHM
    height_error: float  # likewise, relative; NaN if either list has no heights
    pick_of: np.ndarray  # for each true peak, the row of its pick, or -1


def score(truth: PeakList, picks: PeakList, visible: float = VISIBLE) -> Score:
    """Pairs as many required peaks as can be, then the others, each as closely as can be."""
    size = np.abs(truth["height"])
    required = ~(size < visible)
    peak, rival, _ = _within_reach(truth, truth.ppm)
    required[peak[size[rival] > size[peak]]] = False

    peak, pick, distance = _within_reach(truth, picks.ppm)
    # Each true peak has a further column, which stands for no pick at all.
    own = np.arange(len(truth))
    costs = csr_array(
        (
            np.append(11 + distance / SAME_PEAK - 10 * required[peak], np.full(len(own), 22.0)),
            (np.append(peak, own), np.append(pick, len(picks) + own)),
        ),
        shape=(len(truth), len(picks) + len(truth)),
    )
    pick_of = min_weight_full_bipartite_matching(costs)[1].astype(int)
    pick_of[pick_of >= len(picks)] = -1

    counted = required & (pick_of >= 0)
    found, false = int(counted.sum()), len(picks) - int((pick_of >= 0).sum())
    total = found + int(required.sum()) + false
    heights = picks.table.get("height", np.full(len(picks), np.nan))[pick_of[counted]]
    return Score(
        found,
        int(required.sum()),
        false,
        2 * found / total if total else 1.0,
        _median(distance[counted[peak] & (pick_of[peak] == pick)]),
        _median(np.abs(heights / np.where(size > 0, truth["height"], np.nan)[counted] - 1)),
        pick_of,
    )


def score_files(
    truth_path: Path, picks_path: Path, fwhm: Sequence[float] | None = None
) -> tuple[Score, tuple[int, ...]]:
    """The score in the order of the picks' columns that finds most, and that order.

    With `fwhm`, in ppm per axis, any list can be the truth, and none of its peaks is too faint.
    """
    truth, picks = _read_truth(truth_path, fwhm), read_peaks(picks_path)
    dimensions = truth.ppm.shape[1]
    if picks.ppm.shape[1] != dimensions:
        raise InputError(f"{picks_path}: is {picks.ppm.shape[1]}D, but the truth is {dimensions}D")
    visible, heights = 0 if fwhm else VISIBLE, {"height": picks["height"]}
    scores = (
        (score(truth, PeakList(picks.ppm[:, order], None, heights), visible), order)
        for order in itertools.permutations(range(dimensions))
    )
    # A NOESY fits nearly as well in its mirrored order, so the heights settle a tie.
    return max(scores, key=lambda one: (one[0].found, -np.nan_to_num(one[0].height_error)))


def _read_truth(path: Path, fwhm: Sequence[float] | None) -> PeakList:
    peaks = read_peaks(path)
    dimensions = peaks.ppm.shape[1]
    if fwhm:
        if len(fwhm) != dimensions:
            raise InputError(f"{path}: is {dimensions}D, so --fwhm needs {dimensions} widths")
        for width in fwhm:
            require_number("a FWHM in ppm", width, 1e-9, 100)
        widths = np.tile(fwhm, (len(peaks), 1))
    else:
        names = [f"fwhm{axis + 1}" for axis in range(dimensions)]
        try:
            rows = csv.DictReader(read_lines(list_path(path)[0]))
            widths = np.array([[float(row[name]) for name in names] for row in rows])
        except (KeyError, TypeError, ValueError, csv.Error):
            widths = np.empty(0)
        if widths.shape != peaks.ppm.shape or not ((widths > 0) & np.isfinite(widths)).all():
            raise InputError(
                f"{path}: is no truth list, which has line widths in the columns "
                f"{', '.join(names)}; name the truth first, or pass --fwhm"
            )
    columns = {"height": peaks["height"], **numbered("fwhm{}", widths)}
    return PeakList(peaks.ppm, peaks.labels, columns)


def true_fwhm(truth: PeakList) -> np.ndarray:
    return np.column_stack([truth[f"fwhm{axis + 1}"] for axis in range(truth.ppm.shape[1])])


def _within_reach(truth: PeakList, ppm: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The rows of true peaks and of `ppm` that could be the same, and their distances in FWHM."""
    fwhm = true_fwhm(truth)
    widest = fwhm.max(axis=0) if len(fwhm) else 1
    ours, theirs = KDTree(truth.ppm / widest), KDTree(ppm / widest)
    if ours.count_neighbors(theirs, SAME_PEAK) > MOST_PAIRS:
        raise InputError("most peaks lie within a line width of thousands more; give widths in ppm")
    near = ours.sparse_distance_matrix(theirs, SAME_PEAK, output_type="ndarray")
    peak, other = near["i"], near["j"]
    distance = np.linalg.norm((truth.ppm[peak] - ppm[other]) / fwhm[peak], axis=1)
    same = distance < SAME_PEAK
    return peak[same], other[same], distance[same]


def _median(values: np.ndarray) -> float:
    known = values[np.isfinite(values)]
    return float(np.median(known)) if len(known) else math.nan
