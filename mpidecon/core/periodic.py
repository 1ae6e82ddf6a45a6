"""Arithmetic on axes that repeat. A period of 0 stands for an axis that does not."""

import numpy as np


def turns(gap: np.ndarray, period: np.ndarray) -> np.ndarray:
    """The nearest whole number of periods in a gap."""
    return np.rint(gap / np.where(period, period, np.inf)).astype(int)


def wrapped(gap: np.ndarray, period: np.ndarray) -> np.ndarray:
    return gap - period * turns(gap, period) if period.any() else gap
