"""The first plane of an experiment, which shows its phases and windows in a moment."""

import math
from dataclasses import replace

import numpy as np

from mpidecon.core.acquisition import Fids
from mpidecon.core.errors import InputError
from mpidecon.core.spectrum import Spectrum
from mpidecon.processing.baseline import without_baseline
from mpidecon.processing.direct import direct_spectra
from mpidecon.processing.indirect import indirect_spectra
from mpidecon.processing.plan import Plan
from mpidecon.processing.reconstruction import column_noise
from mpidecon.processing.transform import Transform


def plane_along(plan: Plan, fids: Fids, place: int) -> Spectrum:
    """The direct axis and, if there is one, the indirect axis at `place`.

    Any others stay at their first increment, which is the projection along them.
    """
    others = [n for n in range(len(plan.indirect)) if n != place]
    first = ~plan.schedule[:, others].any(axis=1)
    if plan.indirect and first.sum() < 2:
        raise InputError(
            f"under two sampled points lie in the first plane of {plan.indirect[place].axis.label}"
        )
    values = direct_spectra(plan, fids, plan.numbers[0, first])
    for other in reversed(others):
        values = np.tensordot(_absorptive(plan.indirect[other]), values, (0, other + 1))
    plane = replace(
        plan,
        series=(),
        indirect=plan.indirect[place : place + 1],
        numbers=np.zeros((1, *values.shape[:-1]), int),
        schedule=plan.schedule[first, place : place + 1],
    )
    traces = indirect_spectra(plane, np.moveaxis(values, -1, 0), column_noise(plan, fids)).T
    corrected = without_baseline(np.atleast_2d(traces), plan.direct.recipe.baseline or 0)
    return Spectrum(corrected.reshape(traces.shape), plane.axes)


def _absorptive(transform: Transform) -> np.ndarray:
    """The weights of a first increment's parts that give lines at the carrier their own sign."""
    turn = math.radians((transform.recipe.p0 or 0) + (transform.recipe.p1 or 0) / 2)
    parts = transform.signal(np.eye(transform.axis.parts, dtype=np.float32))[:, 0]
    return (
        (parts * np.exp(1j * turn)).real.astype(np.float32) if len(parts) > 1 else np.ones(1, "f4")
    )
