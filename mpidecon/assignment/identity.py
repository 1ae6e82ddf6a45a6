"""Recognising a spin system by its shifts, which come in rows like SYSTEM_SHIFTS."""

from collections.abc import Iterable, Mapping

import numpy as np

from mpidecon.assignment.observed import AMIDE, CARBONS, ROLES, C
from mpidecon.assignment.placement import Placement
from mpidecon.assignment.systems import SAME_AMIDE, SAME_CARBON
from mpidecon.model.decisions import SYSTEM_SHIFTS

CARBON_REACH = np.array([SAME_CARBON[role.atom] for role in ROLES])


def shift_rows(systems: Iterable[Mapping[str, float]]) -> np.ndarray:
    rows = [[ppm.get(name, np.nan) for name in SYSTEM_SHIFTS] for ppm in systems]
    return np.reshape(rows, (-1, len(SYSTEM_SHIFTS)))


def misfits(some: np.ndarray, others: np.ndarray) -> np.ndarray:
    """[one, other]: the carbons that differ less those that agree; infinite if the amides differ.

    The distance of the amides adds less than 1, and so only breaks ties.
    """
    apart = np.abs(some[:, None, AMIDE] - others[:, AMIDE]) / SAME_AMIDE
    one, other = np.nonzero((apart < 1).all(axis=2))
    votes = np.sign(np.abs(some[one, C:] - others[other, C:]) - CARBON_REACH)
    misfit = np.full(apart.shape[:2], np.inf)
    misfit[one, other] = np.nansum(votes, axis=1) + apart[one, other].mean(axis=1)
    return misfit


def recognised(wanted: np.ndarray, systems: np.ndarray) -> list[list[int]]:
    """For each, the row of the system that it is: none, one, or those of twins with its shifts.

    At another place, a strip may be read the other way round: its own carbons as the previous ones.
    """
    swapped = np.hstack([wanted[:, AMIDE], np.roll(wanted[:, C:], len(CARBONS), axis=1)])
    misfit = np.minimum(misfits(wanted, systems), misfits(swapped, systems) + 1)
    best = misfit.min(axis=1, keepdims=True, initial=np.inf)
    return [np.flatnonzero(row).tolist() for row in (misfit == best) & (misfit < 1)]


def nearest_amides(placement: Placement, systems: np.ndarray) -> np.ndarray:
    apart = (systems[:, None, AMIDE] - placement.evidence.amides.ppm) / SAME_AMIDE
    return np.asarray(np.linalg.norm(apart, axis=2).argmin(axis=1))


def owners(placement: Placement, systems: np.ndarray) -> list[np.ndarray]:
    """[reading, system] for own and previous readings: whose it is. Overlapped ones may tie."""
    tables = []
    for side, readings in enumerate((placement.choices.own, placement.choices.previous)):
        shifts = np.full((len(readings.amide), len(SYSTEM_SHIFTS)), np.nan)
        shifts[:, AMIDE] = placement.evidence.amides.ppm[readings.amide]
        carbons = C + side * len(CARBONS) + np.arange(len(CARBONS))
        shifts[:, carbons] = placement.evidence.resonances.ppm[readings.resonances]
        misfit = misfits(shifts, systems)
        best = misfit.min(axis=1, keepdims=True, initial=np.inf)
        tables.append(np.isfinite(misfit) & (misfit == best))
    return tables
