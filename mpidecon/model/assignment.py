"""What `assign` returns."""

from dataclasses import dataclass, field

import numpy as np

from mpidecon.core.peaklist import KINDS, PeakList, Table
from mpidecon.model.result import SURE

LIKELY = 0.5  # the probability from which a shift is handed on


@dataclass(frozen=True, kw_only=True, eq=False)
class Assignment:
    """Tables have the columns of the CSV files of the same name.

    Attributes:
        shifts: a row per atom, with its `residue`, `atom`, `ppm` and `probability`.
        spin_systems: a row per amide, placed in the sequence or not.
        peaks: by the name of each spectrum, its labelled list, on its own referencing.
        offsets: likewise, the ppm that bring each column onto the referencing of the shifts.
    """

    shifts: Table = field(repr=False)
    spin_systems: Table = field(repr=False)
    peaks: dict[str, PeakList]
    offsets: dict[str, tuple[float, ...]]
    warnings: tuple[str, ...]


def count_amides(assignment: Assignment) -> dict[str, int]:
    """By the words for each class of spin system."""
    main = assignment.spin_systems["kind"] == KINDS[0]
    probability = assignment.spin_systems["probability"][main]
    return {
        "sure": int((probability >= SURE).sum()),
        "worth a look": int((probability < SURE).sum()),
        "not placed": int(np.isnan(probability).sum()),
        "of side chains": int((~main).sum()),
    }


def count_peaks(peaks: PeakList) -> dict[str, int]:
    flags = peaks.table.get("flags", ())
    return {
        "peaks": len(peaks),
        "labelled": int((peaks.labels != "").sum()),
        "found by prediction": sum("predicted" in words for words in flags),
    }
