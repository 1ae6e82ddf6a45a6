"""Telling nuclei from labels and shifts. Medians decide, since one stray peak ruins a range."""

import itertools
from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from mpidecon.chemistry.labels import Assignment
from mpidecon.core.axis import USUAL_ISOTOPE

# In ppm:
POSSIBLE_MEDIAN = {"1H": (-10.0, 20.0), "13C": (9.5, 250.0), "15N": (20.0, 400.0)}
HIGHEST_FLUORINE, HIGHEST_PROTON = -20.0, 14.0
LOWEST_CARBON, METHYL_PROTON = 9.5, 2.5
AMIDE_NITROGEN = (95.0, 145.0)
AROMATIC_CARBON, AROMATIC_PROTON = (115.0, 160.0), (6.0, 7.6)
BASE_CARBON, BASE_PROTON = (133.0, 160.0), (6.0, 8.6)
ARGININE_NITROGEN, ARGININE_PROTON = (68.0, 90.0), (6.5, 10.0)
BACKBONE_PROTON, ALIPHATIC_CARBON, CARBONYL_CARBON = (7.9, 10.0), (LOWEST_CARBON, 68.0), (168, 185)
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
    """1H, 13C, 15N or 19F for each column, as in a protein or nucleic acid."""
    return [nucleus for nucleus, _ in guesses(ppm)]


def guesses(ppm: np.ndarray) -> list[tuple[str, bool]]:
    """Each column's likeliest nucleus, and whether its shifts leave little doubt.

    Amide 15N and aromatic 13C share their range, so their protons tell them apart.
    """
    medians = np.median(ppm, axis=0) if len(ppm) else np.zeros(ppm.shape[1])
    others = medians[medians > HIGHEST_FLUORINE]
    # Isoleucine's methyl carbons lie among imino protons.
    highest = LOWEST_CARBON if any(others < METHYL_PROTON) else HIGHEST_PROTON
    proton = max(others[others < highest], default=np.nan)

    def guess(median: float) -> tuple[str, bool]:
        if median < highest:
            return ("1H", True) if median > HIGHEST_FLUORINE else ("19F", False)
        for nucleus, heavy, protons, sure in (
            ("13C", AROMATIC_CARBON, AROMATIC_PROTON, False),
            ("13C", BASE_CARBON, BASE_PROTON, False),
            ("15N", AMIDE_NITROGEN, BACKBONE_PROTON, True),
            ("15N", IMINO_NITROGEN, IMINO_PROTON, True),
            ("15N", ARGININE_NITROGEN, ARGININE_PROTON, False),
        ):
            if _within(median, heavy) and _within(proton, protons):
                return nucleus, sure
        if _within(median, AMIDE_NITROGEN):
            return "15N", False
        return "13C", _within(median, ALIPHATIC_CARBON) or _within(median, CARBONYL_CARBON)

    return [guess(median) for median in medians]


def labelled_nuclei(
    named: Sequence[str], ppm: np.ndarray, labels: Iterable[Assignment | None]
) -> list[str]:
    """The `named` nuclei, filled up with those of the labels' atoms where the shifts allow them.

    A label may have fewer parts than there are columns, and have them in another order.
    """
    wanted = _usual_nuclei([atoms for atoms in labels if atoms and len(atoms) <= len(named)])
    if not wanted:
        return list(named)
    guessed, medians = guessed_nuclei(ppm), np.median(ppm, axis=0)

    def fits(nucleus: str, column: int) -> bool:
        return named[column] in ("", nucleus) and is_possible(nucleus, ppm[:, column])

    def merit(placed: dict[int, str]) -> tuple[int, bool, float]:
        nitrogens = [medians[column] for column in placed if placed[column] == "15N"]
        return (
            sum(n == (named[column] or guessed[column]) for column, n in placed.items()),
            list(placed) == list(wanted) and len(placed) == len(named),
            -sum(abs(median - sum(AMIDE_NITROGEN) / 2) for median in nitrogens),
        )

    placings = [
        dict(zip(columns, wanted.values(), strict=True))
        for columns in itertools.permutations(range(len(named)), len(wanted))
        if all(map(fits, wanted.values(), columns))
    ]
    best = max(placings, key=merit, default={})
    return [best.get(column, nucleus) for column, nucleus in enumerate(named)]


def are_imino(nuclei: Sequence[str], ppm: np.ndarray) -> bool:
    protons = ppm[:, [nucleus == "1H" for nucleus in nuclei]]
    return bool(protons.size) and _within(np.median(protons, axis=0).max(), IMINO_PROTON)


def _usual_nuclei(labels: Sequence[Assignment]) -> dict[int, str]:
    """By part, in the labels of the commonest length. A part with mixed elements tells nothing."""
    named = [atoms for atoms in labels if any(atom.name for atom in atoms)]
    length = max(lengths := Counter(map(len, named)), key=lengths.__getitem__, default=0)
    nuclei = {}
    for part in range(length):
        votes = Counter(a[part].element for a in named if len(a) == length and a[part].name)
        for element, count in votes.most_common(1):
            if element in USUAL_ISOTOPE and count > votes.total() / 2:
                nuclei[part] = USUAL_ISOTOPE[element]
    return nuclei


def _within(value: float, limits: tuple[float, float]) -> bool:
    return bool(limits[0] <= value <= limits[1])
