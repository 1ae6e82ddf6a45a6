"""Peak lists of an imagined protein."""

import numpy as np


def amides(count=120, seed=0):
    """1H and 15N."""
    return np.random.default_rng(seed).normal([8.3, 119.5], [0.65, 4.5], (count, 2))


def jittered(ppm, seed=1):
    sd = np.where(np.median(ppm, axis=0) < 12, 0.004, 0.05)
    return ppm + np.random.default_rng(seed).normal(0, sd, ppm.shape)


def hnca(plane, seed=1):
    """15N, 13C and 1H: each amide with its own CA and the one before."""
    carbons = np.random.default_rng(7).normal(57, 4, len(plane))
    rows = [np.c_[plane[:, 1], shifts, plane[:, 0]] for shifts in (carbons, np.roll(carbons, 1))]
    return jittered(np.vstack(rows), seed)


def noesy(plane, seed=1):
    """The other 1H, then 15N and the bonded 1H; with the diagonal and return peaks."""
    aliphatic = np.random.default_rng(8).uniform(0.5, 5, (6, len(plane)))
    others = [*aliphatic, *(np.roll(plane[:, 0], step) for step in (-1, 0, 1))]
    return jittered(np.vstack([np.c_[other, plane[:, ::-1]] for other in others]), seed)


def with_artefacts(ppm, times, rng):
    return np.vstack([ppm, rng.uniform(ppm.min(0), ppm.max(0), (times * len(ppm), ppm.shape[1]))])


def thinned(ppm, kept, rng):
    return rng.permutation(ppm)[: round(kept * len(ppm))]
