"""A receiver's constant offset, which would become a peak at the carrier."""

import numpy as np
from scipy import fft

LEFT_OUT = 1 / 4  # of a FID: its start, where lines are strongest
LEAST_CONTRAST = 3.0  # standard deviations
MOST_DRIFT = 0.1  # of the offset, from one half of a FID to the other


def without_offset(signals: np.ndarray) -> np.ndarray:
    """Each FID less its own level.

    The level of a shorter end would be less sure, and raise the noise at the carrier.
    """
    return signals - _level(_end(signals))[..., None]


def has_offset(signals: np.ndarray, schedule: np.ndarray) -> bool:
    """Whether `signals[sample, parts..., point]` have a level that, unlike a line, does not decay.

    The receiver's sign may alternate with the increments, so odd and even ones are summed apart.
    """
    parity = schedule % 2 @ 2 ** np.arange(schedule.shape[1])
    sums = np.stack([signals[parity == kind].sum(axis=0) for kind in np.unique(parity)])
    sums = sums.reshape(-1, signals.shape[-1]).astype(complex)
    ends = _end(sums)
    # The level is one point of the end's spectrum, so the other points show its noise.
    noise = np.median(np.abs(fft.fft(ends * _bell(ends))), axis=1) / np.sqrt(np.log(2))
    early, late = map(_level, np.array_split(sums, 2, axis=1))
    level, chance = np.abs(_level(ends)), LEAST_CONTRAST * noise
    is_level = np.abs(late - early) < MOST_DRIFT * level + np.sqrt(3) * chance
    strongest = np.argmax(level - chance)
    return bool(level[strongest] > chance[strongest] and is_level[strongest])


def _end(signals: np.ndarray) -> np.ndarray:
    return signals[..., int(LEFT_OUT * signals.shape[-1]) :]


def _level(signals: np.ndarray) -> np.ndarray:
    """The mean under a bell, to which lines away from the carrier add nothing."""
    return (signals * _bell(signals)).sum(axis=-1)


def _bell(signals: np.ndarray) -> np.ndarray:
    bell = np.hanning(signals.shape[-1] + 2)[1:-1]
    return (bell / bell.sum()).astype(np.float32)
