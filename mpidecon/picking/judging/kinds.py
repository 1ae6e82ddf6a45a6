"""What kind of peak each one is: of the main chain, of a side chain, or of a minor species."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mpidecon.core.axis import Axis, direct_axis
from mpidecon.core.peaklist import KINDS, texts
from mpidecon.kernels.clustering import cluster_leaders, pairs_between

SAME_AMIDE = 0.5  # FWHM
MINOR = 0.25  # of the typical volume


class Group(NamedTuple):
    """How many a residue has on average, and the mean and sd of their 15N and 1H shifts in ppm."""

    abundance: float
    mean: tuple[float, float]
    sd: tuple[float, float]

    def density(self, ppm: np.ndarray) -> np.ndarray:
        return np.asarray(
            self.abundance * _spread(ppm - self.mean, np.array(self.sd)).prod(axis=-1)
        )


BACKBONE = Group(0.88, (120.3, 8.28), (4.2, 0.58)), Group(0.07, (109.6, 8.33), (3.3, 0.6))
TRYPTOPHAN = Group(0.013, (129.4, 10.1), (1.6, 0.35))
ARGININE = Group(0.04, (84.6, 7.35), (1.4, 0.35)), Group(0.02, (72.0, 6.8), (1.8, 0.3))
AMINO = Group(0.08, (112.3, 7.52), (1.7, 0.3)), Group(0.08, (112.3, 6.85), (1.7, 0.24))
UNPAIRED = 0.15  # of an NH2's protons: those whose partner is hidden
ALIASED = 0.1  # of arginines outside the sweep: those that show, with the sign of other peaks
PAIR_SD = 0.08, 0.4  # of their nitrogen positions in FWHM, and of their logarithmic volumes
SATELLITE = np.array([-0.65, 0.0]), np.array([0.17, 0.04])  # NHD from NH2, and the room, in ppm


def kinds_of(
    axes: Sequence[Axis], ppm: np.ndarray, fwhm: np.ndarray, volume: np.ndarray
) -> np.ndarray:
    """`ppm` and `fwhm` are in the order of the `axes`. Peaks of one amide share its kind."""
    kind, pair = np.zeros(len(ppm), int), _bonded_axes(axes)
    if pair and len(ppm):
        ppm, fwhm = ppm[:, pair], fwhm[pair]
        leaders = np.arange(len(ppm))
        if len(axes) > 2:
            leaders = cluster_leaders(ppm / (SAME_AMIDE * fwhm), np.abs(volume))
        sites, site_of = np.unique(leaders, return_inverse=True)
        ppm, volume, heavy = ppm[sites], volume[sites], axes[pair[0]]
        side = np.zeros(len(sites), bool)
        if heavy.nucleus == "15N":
            side = _of_side_chains(ppm, fwhm, volume, heavy.sweep_ppm)
        size = np.abs(volume)
        minor = size < MINOR * _typical(size if side.all() else size[~side])
        kind = np.where(side, 1, 2 * minor)[site_of]
    return texts(np.array(KINDS)[kind])


def _bonded_axes(axes: Sequence[Axis]) -> list[int]:
    """The heavy atom's and the proton's, of an HSQC or of a 3D or 4D that detects amides."""
    protons = [n for n, axis in enumerate(axes) if axis.nucleus == "1H"]
    wanted = ("15N", "13C") if len(axes) == 2 else ("15N",)
    heavy = [n for n, axis in enumerate(axes) if axis.nucleus in wanted]
    if not (protons and heavy):
        return []
    return [heavy[-1], direct_axis(axes) if direct_axis(axes) in protons else protons[-1]]


def _of_side_chains(
    ppm: np.ndarray, fwhm: np.ndarray, volume: np.ndarray, sweep: float
) -> np.ndarray:
    """Those whose shifts, or whose partner, make a side chain likelier than the backbone."""
    backbone = sum(group.density(ppm) for group in BACKBONE)
    amino = [group.density(ppm) for group in AMINO]
    inverted = volume * np.median(volume) < 0
    lone = TRYPTOPHAN.density(ppm) + UNPAIRED * sum(amino)
    for turns in range(3 if np.isfinite(sweep) else 1):
        true = ppm - [turns and turns * sweep, 0]
        prior = np.where(inverted, 1 / ALIASED, ALIASED) if turns else 1
        lone += prior * sum(group.density(true) for group in ARGININE)
    paired = _amino_pairs(ppm, fwhm, volume, [density / (backbone + lone) for density in amino])
    parents = np.flatnonzero(paired)
    parent, satellite = pairs_between(ppm[parents] + SATELLITE[0], ppm, SATELLITE[1])
    weaker = np.abs(volume[satellite]) < np.abs(volume[parents[parent]]) / 2
    return np.asarray((lone > backbone) | paired | np.isin(np.arange(len(ppm)), satellite[weaker]))


def _amino_pairs(
    ppm: np.ndarray, fwhm: np.ndarray, volume: np.ndarray, odds: list[np.ndarray]
) -> np.ndarray:
    """Two protons on one nitrogen, with like volumes. The likeliest pairs are taken first."""
    low, high = (np.flatnonzero(one > 0.01) for one in odds)
    apart = ppm[low, None] - ppm[high]
    ratio = np.log(np.abs(volume[low, None] / volume[high]) + 1e-30)
    # The second proton's nitrogen shift and volume are known from the first, not only its type.
    known = _spread(apart[..., 0], PAIR_SD[0] * fwhm[0]) / _spread(
        ppm[high, 0] - AMINO[1].mean[0], AMINO[1].sd[0]
    )
    known *= _spread(ratio, PAIR_SD[1]) / _spread(0.0, 2 * PAIR_SD[1])
    joint = np.outer(odds[0][low], odds[1][high]) * known / (AMINO[1].abundance * len(ppm))
    joint *= apart[..., 1] > fwhm[1]
    paired = np.zeros(len(ppm), bool)
    for one, other in np.argwhere(joint > 1)[np.argsort(-joint[joint > 1], kind="stable")]:
        if not paired[[low[one], high[other]]].any():
            paired[[low[one], high[other]]] = True
    return paired


def _spread(offset: np.ndarray | float, sd: np.ndarray | float) -> np.ndarray:
    """The density of Student's t with 5 degrees of freedom: shifts have outliers."""
    return np.asarray(0.38 / sd * (1 + (offset / sd) ** 2 / 5) ** -3)


def _typical(size: np.ndarray) -> float:
    """The median, weighted by the root of the size: neither giants nor many traces decide it."""
    size = np.sort(size)
    return float(size[np.searchsorted(np.cumsum(size**0.5), (size**0.5).sum() / 2)])
