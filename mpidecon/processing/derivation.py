"""Completing a recipe from the acquisition's parameters and a glimpse of the data."""

from typing import Any

import numpy as np

from mpidecon.core.acquisition import Acquisition, Fids
from mpidecon.core.errors import warn_user
from mpidecon.core.recipe import Recipe
from mpidecon.processing.amides import amide_region, mirrored_axes
from mpidecon.processing.glimpse import Glimpse, Peaks
from mpidecon.processing.offset import has_offset
from mpidecon.processing.phasing import direct_phases, indirect_phases
from mpidecon.processing.plan import Plan, acquired_axes, by_label, plan_of

DIRECT = {"window": {"kind": "sine", "power": 2.0}, "zero_fill": 2, "baseline": 2}
INDIRECT = {"window": {"kind": "sine", "power": 2.0}, "zero_fill": 2, "predict": 0, "extract": ()}
# In ppm:
WATER_RANGE = (4.3, 5.2)
SOLVENT_WIDTH, SOLVENT_REACH = 0.12, 0.6
DIRECT_TRACES = 64


def completed(acquisition: Acquisition, fids: Fids, recipe: Recipe) -> Recipe:
    """With every choice made, under the axes' labels. A complete recipe reads no FID."""
    choices = dict(by_label(acquisition, recipe).axes)
    axes = acquired_axes(acquisition, recipe)
    labels = [label for label, axis in zip(choices, axes, strict=True) if axis.mode != "series"]
    for label in labels:
        choices[label] = choices[label].with_defaults(
            **(DIRECT if label == labels[-1] else INDIRECT)
        )
    while _is_open(plan := plan_of(acquisition, Recipe(choices))):
        found = _measured(plan, fids, acquisition.aqueous)
        for label, defaults in zip(labels, found, strict=True):
            choices[label] = choices[label].with_defaults(**defaults)
    return Recipe(choices)


def _is_open(plan: Plan) -> bool:
    phases = [phase for t in plan.transforms for phase in (t.recipe.p0, t.recipe.p1)]
    direct = plan.direct.recipe
    return None in (direct.remove_offset, direct.solvent_hz, direct.extract, *phases)


def _measured(plan: Plan, fids: Fids, aqueous: bool | None) -> list[dict[str, Any]]:
    """Choices per frequency axis: all that are open, or else only that one axis be reversed."""
    glimpse, axis, given = Glimpse.of(plan, fids), plan.direct.axis, plan.direct.recipe
    ppm = glimpse.plan.direct.ppm
    from_carrier = np.abs(ppm - axis.carrier_ppm)
    on_water = axis.nucleus == "1H" and WATER_RANGE[0] < axis.carrier_ppm < WATER_RANGE[1]
    on_water = on_water and aqueous is not False
    solvent_hz, usual_width = given.solvent_hz, round(SOLVENT_WIDTH * axis.mhz)
    if solvent_hz is None:
        dominant = from_carrier[glimpse.power.argmax()] < SOLVENT_WIDTH
        solvent_hz = usual_width if on_water and dominant else 0
    remove_offset = given.remove_offset
    if remove_offset is None:  # the solvent filter takes an offset with it
        remove_offset = not solvent_hz and has_offset(glimpse.signals, glimpse.plan.schedule)
    glimpse = glimpse.filtered(remove_offset, solvent_hz)
    avoids_water = solvent_hz or (on_water and plan.indirect)
    allowed = from_carrier > (SOLVENT_REACH if avoids_water else -1)
    if given.extract:
        allowed &= (given.extract[0] <= ppm) & (ppm <= given.extract[1])
    peaks = glimpse.peaks(allowed)

    for place in mirrored_axes(glimpse.plan, peaks):
        if (mirrored := plan.indirect[place]).recipe.reverse is None:
            label, recorded = mirrored.axis.label, mirrored.axis.reverse
            warn_user(
                f"axis {label} was reversed by a guess, since the amides' 15N shifts fell as their "
                "1H shifts rose; if the spectrum is now mirrored, set `reverse = "
                f"{str(recorded).lower()}` under [axis.{label}] in the recipe, and process again"
            )
            reverse = {"reverse": not recorded}
            return [reverse if n == place else {} for n in range(len(plan.transforms))]
    extract = amide_region(glimpse.plan, peaks) if on_water else ()
    if extract:
        solvent_hz = usual_width
    phases = _phases(plan, glimpse, peaks, allowed)
    found: list[dict[str, Any]] = [{"p0": p0, "p1": p1} for p0, p1 in phases]
    found[-1] |= {"remove_offset": remove_offset, "solvent_hz": solvent_hz, "extract": extract}
    return found


def _phases(
    plan: Plan, glimpse: Glimpse, peaks: Peaks, allowed: np.ndarray
) -> list[tuple[float, float]]:
    """The direct axis comes last, and also makes most of the signal positive."""
    if not len(peaks.points):
        if any(None in (t.recipe.p0, t.recipe.p1) for t in plan.transforms):
            warn_user(
                "no peak stands out to phase by, so phases are 0; set p0 and p1 in the recipe"
            )
        return [(0.0, 0.0)] * len(plan.transforms)
    phases, phased = [], []
    for place, probe in enumerate(glimpse.plan.indirect):
        traces, points = glimpse.indirect_traces(peaks, place), peaks.points[:, place]
        given = plan.indirect[place].recipe
        p0, p1 = _rounded(*indirect_phases(traces, probe, points, peaks.contrast, given))
        phases.append((p0, p1))
        phased.append(probe.changed(p0=p0, p1=p1))

    probe, strongest = glimpse.plan.direct, peaks.points[:DIRECT_TRACES]
    # A 1D spectrum has too many lines to fit, and gaps in sampling add lines of either sign.
    by_tops = not phased or plan.is_sparse
    if not by_tops:  # one trace serves all the peaks that lie on it
        firsts = np.sort(np.unique(peaks.points[:, :-1], axis=0, return_index=True)[1])
        strongest = peaks.points[firsts[:DIRECT_TRACES]]
    signals = glimpse.direct_traces(strongest, phased) if phased else glimpse.signals
    p0, p1 = direct_phases(signals, probe, allowed, plan.direct.recipe, by_tops=by_tops)
    spectra = probe.changed(p0=p0, p1=p1).spectrum(signals).real
    spectra -= np.median(spectra, axis=1, keepdims=True)
    heights = spectra[np.arange(len(strongest)) % len(spectra), strongest[:, -1]]
    return [*phases, _rounded(p0 + 180 * (heights.sum() < 0), p1)]


def _rounded(p0: float, p1: float) -> tuple[float, float]:
    """To a tenth of a degree, and never -0."""
    return round(180 - (180 - float(p0)) % 360, 1) + 0.0, round(float(p1), 1) + 0.0
