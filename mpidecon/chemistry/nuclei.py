"""Telling a list's nuclei from its shifts. Medians decide, since one stray peak ruins a range."""

import itertools
from collections.abc import Sequence

import numpy as np

# In ppm:
POSSIBLE_MEDIAN = {"1H": (-10.0, 20.0), "13C": (9.5, 250.0), "15N": (20.0, 400.0)}
HIGHEST_PROTON = 14.0
LOWEST_CARBON, METHYL_PROTON = 9.5, 2.5
AMIDE_NITROGEN = (95.0, 145.0)
AROMATIC_CARBON, AROMATIC_PROTON = (115.0, 160.0), (6.0, 7.6)
IMINO_NITROGEN, IMINO_PROTON = (140.0, 166.0), (10.5, HIGHEST_PROTON)


def tolerance_of(nucleus: str) -> float:
    """How far two peaks of one atom may lie apart, in ppm. These are Peakmatch's defaults."""
    return 0.03 if is_proton_like(nucleus) else 0.4


def is_proton_like(nucleus: str) -> bool:
    return nucleus in ("1H", "2H", "19F")


def element_of(nucleus: str) -> str:
    return nucleus.lstrip("0123456789")


def is_possible(nucleus: str, shifts: np.ndarray) -> bool:
    limits = POSSIBLE_MEDIAN.get(nucleus)
    return not (limits and len(shifts)) or _within(np.median(shifts), limits)


def checked_nuclei(named: Sequence[str], ppm: np.ndarray) -> tuple[int, ...] | None:
    """For each column, which of a header's names is its own; None if no order suits the shifts."""
    for order in itertools.permutations(range(len(named))):
        if all(is_possible(named[at], shifts) for at, shifts in zip(order, ppm.T, strict=True)):
            return order
    return None


def guessed_nuclei(ppm: np.ndarray) -> list[str]:
    """1H, 13C or 15N for each column, as in a protein or nucleic acid.

    Amide 15N and aromatic 13C share their range, so their protons tell them apart.
    """
    medians = np.median(ppm, axis=0) if len(ppm) else np.zeros(ppm.shape[1])
    # Isoleucine's methyl carbons lie among imino protons.
    highest = LOWEST_CARBON if medians.min() < METHYL_PROTON else HIGHEST_PROTON
    proton = max(medians[medians < highest], default=np.nan)

    def guess(median: float) -> str:
        if median < highest:
            return "1H"
        if _within(median, AROMATIC_CARBON) and _within(proton, AROMATIC_PROTON):
            return "13C"
        imino = _within(median, IMINO_NITROGEN) and _within(proton, IMINO_PROTON)
        return "15N" if imino or _within(median, AMIDE_NITROGEN) else "13C"

    return [guess(median) for median in medians]


def _within(value: float, limits: tuple[float, float]) -> bool:
    return bool(limits[0] <= value <= limits[1])
