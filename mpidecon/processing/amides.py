"""What the peaks of a protein's amides tell that the parameter files do not."""

import math

import numpy as np

from mpidecon.processing.glimpse import Peaks
from mpidecon.processing.plan import Plan

# In ppm:
AMIDE_PROTONS, AMIDE_CARRIERS = (6.0, 11.0), (105.0, 130.0)
FROM_WATER = 1.0
LEAST_SHARE = 0.98  # of the peaks' power
LEAST_EVIDENCE = 3.0  # standard deviations
FEWEST_PEAKS = 20


def amide_region(plan: Plan, peaks: Peaks) -> tuple[float, ...]:
    """With the carrier on water: the half to keep, if a 15N axis leaves the other one empty."""
    ppm, water = plan.direct.ppm, plan.direct.axis.carrier_ppm
    power, edge = peaks.height**2, round(water + FROM_WATER, 1)
    downfield = power[ppm[peaks.points[:, -1]] > edge].sum()
    if _nitrogens(plan) and downfield > LEAST_SHARE * power.sum():
        return edge, math.ceil(10 * ppm[0]) / 10
    return ()


def mirrored_axes(plan: Plan, peaks: Peaks) -> list[int]:
    """The 15N axes along which shifts clearly fall as those of their protons rise.

    The sense of an axis is up to the pulse sequence, and is recorded nowhere. In proteins both
    shifts rise together: side-chain NH2 groups lie low on both axes, and sheets high.
    """
    protons = plan.direct.ppm[peaks.points[:, -1]]
    amides = peaks.points[(AMIDE_PROTONS[0] < protons) & (protons < AMIDE_PROTONS[1])]
    mirrored = []
    for place in _nitrogens(plan) if plan.direct.axis.nucleus == "1H" else ():
        pairs = np.unique(amides[:, [place, -1]], axis=0)
        backbone = AMIDE_CARRIERS[0] < plan.indirect[place].axis.carrier_ppm < AMIDE_CARRIERS[1]
        if backbone and len(pairs) >= FEWEST_PEAKS and np.ptp(pairs, axis=0).all():
            evidence = -np.corrcoef(pairs.T)[0, 1] * math.sqrt(len(pairs))
            mirrored += [place] * int(evidence > LEAST_EVIDENCE)
    return mirrored


def _nitrogens(plan: Plan) -> list[int]:
    return [n for n, transform in enumerate(plan.indirect) if transform.axis.nucleus == "15N"]
