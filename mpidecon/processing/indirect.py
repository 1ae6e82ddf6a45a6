"""The indirect axes, for a few columns of the direct one at a time."""

import math

import numpy as np

from mpidecon.processing.plan import Plan
from mpidecon.processing.prediction import ORDER, predicted
from mpidecon.processing.reconstruction import reconstructed
from mpidecon.processing.transform import Transform

POINTS_AT_ONCE = 1 << 19


def indirect_spectra(plan: Plan, columns: np.ndarray, noise: float) -> np.ndarray:
    """From real [column, sample, parts...] to [column, point on each indirect axis...]."""
    if not plan.indirect:
        return columns[:, 0]
    values = plan.on_grid(columns)
    if plan.is_sparse:
        values = reconstructed(plan, values, noise)
    # Traces have fewer lines to predict once the other axes are transformed.
    places = sorted(range(len(plan.indirect)), key=lambda n: (plan.indirect[n].recipe.predict, -n))
    for place in places:
        rows = np.moveaxis(values, place + 1, -1)
        spectra = _transformed(rows.reshape(-1, rows.shape[-1]), plan.indirect[place])
        values = np.moveaxis(spectra.reshape(*rows.shape[:-1], -1), -1, place + 1)
    return values


def column_points(plan: Plan) -> int:
    """The values that one column grows to."""
    return math.prod(max(transform.size, transform.axis.rows) for transform in plan.indirect)


def _transformed(rows: np.ndarray, transform: Transform) -> np.ndarray:
    spectra = np.empty((len(rows), transform.result.size), np.float32)
    step = max(1, POINTS_AT_ONCE // transform.size // (ORDER if transform.recipe.predict else 1))
    for start in range(0, len(rows), step):
        signal = transform.signal(rows[start : start + step])
        if transform.recipe.predict:
            signal = predicted(signal, transform.recipe.predict)
        spectra[start : start + step] = transform.spectrum(signal).real
    return spectra
