"""The columns, flags and tables that a reference list adds to a result."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mpidecon.core.axis import Axis
from mpidecon.core.peaklist import PeakList, Table, rows_of, texts
from mpidecon.model.components import size_of
from mpidecon.model.tables import Flags
from mpidecon.references.ownership import NOBODY, Ownership
from mpidecon.references.reference import Reference
from mpidecon.references.symmetry import Links, link_peaks, mirror_of


class Labelled(NamedTuple):
    columns: Table
    flags: Flags
    turns: np.ndarray  # [pick, axis]: the periods from the observed to the true position
    noes: Table | None = None


def label_peaks(
    axes: Sequence[Axis],
    fwhm: np.ndarray,
    reference: Reference,
    ownership: Ownership,
    rows: np.ndarray,
    noise: float,
) -> Labelled:
    """`noise` converts the first plane's heights to the spectrum's units."""
    owner = ownership.owner
    columns = {"label": _labels(reference, owner), "reference_id": _ids(reference, owner)}
    flags = {
        "ambiguous": np.isin(np.arange(len(owner)), list(ownership.rivals)),
        "unreferenced": owner == NOBODY,
    }
    if not reference.mirrors:
        return Labelled(columns, flags, ownership.turns)

    position, size = rows["position"] + ownership.turns * reference.folding.period, size_of(rows)
    mirror = mirror_of(reference, axes, fwhm, position, size)
    links = link_peaks(reference, mirror, fwhm, position, rows["position_error"], size, ownership)
    donor = np.array([options[0] if len(options) == 1 else NOBODY for options in links.donors], int)
    columns |= {"donor_label": _labels(reference, donor), "reciprocal_id": links.reciprocal + 1}
    flags["ambiguous"] |= np.array([len(options) > 1 for options in links.donors], bool)
    flags |= {
        "diagonal": links.diagonal,
        "one_sided": ~links.diagonal & (links.reciprocal == NOBODY),
    }
    height = noise * rows["height"][:, 0]
    noes = _correlations(reference, owner, links, height)
    return Labelled(columns, flags, ownership.turns + links.turns, noes)


def missing_references(reference: Reference, ownership: Ownership) -> PeakList:
    """The reference peaks that own no pick, in the list's own column order."""
    rows = np.setdiff1d(np.arange(len(reference.peaks)), ownership.owner)
    outside = ~reference.plane.shows(reference.position[rows])
    contested = np.isin(rows, [rival for rivals in ownership.rivals.values() for rival in rivals])
    flags = texts(np.where(outside, "outside", np.where(contested, "ambiguous", "")))
    table = {name: reference.peaks[name] for name in ("id", "label", "ppm1", "ppm2")}
    return PeakList.from_table(rows_of(table, rows) | {"flags": flags})


def _correlations(
    reference: Reference, owner: np.ndarray, links: Links, height: np.ndarray
) -> Table:
    """A row per reciprocal pair. Peak ab has donor a, is detected on b, and is the stronger."""
    ab = np.flatnonzero(links.reciprocal > np.arange(len(owner)))
    ba, names = links.reciprocal[ab], reference.names
    alternatives = [
        "; ".join(
            [f"{names[a]}>{names[b]}" for a in links.donors[one] for b in links.donors[other]][1:]
        )
        for one, other in zip(ab, ba, strict=True)
    ]
    return {
        "label_a": _labels(reference, owner[ba]),
        "label_b": _labels(reference, owner[ab]),
        "height_ab": height[ab],
        "height_ba": height[ba],
        "alternatives": texts(alternatives),
        "reference_id_a": _ids(reference, owner[ba]),
        "reference_id_b": _ids(reference, owner[ab]),
        "id_ab": ab + 1,
        "id_ba": ba + 1,
    }


def _labels(reference: Reference, rows: np.ndarray) -> np.ndarray:
    return texts(np.where(rows == NOBODY, "", reference.peaks.labels[rows]))


def _ids(reference: Reference, rows: np.ndarray) -> np.ndarray:
    return np.where(rows == NOBODY, 0, reference.peaks["id"][rows])
