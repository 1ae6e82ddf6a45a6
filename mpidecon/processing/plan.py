"""A recipe applied to an acquisition: which FIDs go where, and each axis's transform."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mpidecon.core.acquisition import DIRECT_MODE, INDIRECT_MODES, Acquisition, TimeAxis
from mpidecon.core.axis import Axis, find_named
from mpidecon.core.errors import InputError, naming
from mpidecon.core.recipe import OVERRIDES, AxisRecipe, BadRecipe, Recipe
from mpidecon.core.spectrum import MAX_DIMENSIONS
from mpidecon.processing.prediction import FEWEST_POINTS
from mpidecon.processing.transform import Transform

ONLY_DIRECT, ONLY_INDIRECT = ("remove_offset", "solvent_hz", "baseline"), ("predict", "mode")
OF_A_SERIES = ("mode", "points")
SHORTEST_FID, LARGEST_COLUMN = 8, 1 << 26  # points


@dataclass(frozen=True, eq=False)
class Plan:
    """The spectrum has its series axes first, and then the others in the order of acquisition.

    Attributes:
        numbers: of the FIDs, as [plane, sample, part on each indirect axis].
        schedule: the point of each [sample, indirect axis].
    """

    series: tuple[Axis, ...]
    indirect: tuple[Transform, ...]
    direct: Transform
    numbers: np.ndarray
    schedule: np.ndarray

    @property
    def transforms(self) -> tuple[Transform, ...]:
        return (*self.indirect, self.direct)

    @cached_property
    def axes(self) -> tuple[Axis, ...]:
        return (*self.series, *(transform.result for transform in self.transforms))

    @property
    def grid(self) -> tuple[int, ...]:
        return tuple(transform.axis.points for transform in self.indirect)

    @property
    def is_sparse(self) -> bool:
        return len(self.schedule) < math.prod(self.grid)

    def within(self, grid: tuple[int, ...]) -> "Plan":
        """Only the first points of each indirect axis."""
        inside = (self.schedule < grid).all(axis=1)
        return replace(
            self,
            indirect=tuple(map(Transform.shortened, self.indirect, grid)),
            numbers=self.numbers[:, inside],
            schedule=self.schedule[inside],
        )

    def on_grid(self, values: np.ndarray) -> np.ndarray:
        """From [column, sample, parts...] to [column, rows...], with 0 between the samples."""
        count = len(self.indirect)
        grid = np.zeros((len(values), *self.grid, *values.shape[2:]), values.dtype)
        grid[(slice(None), *self.schedule.T)] = values
        paired = [1 + axis + part for axis in range(count) for part in (0, count)]
        return grid.transpose(0, *paired).reshape(-1, *(t.axis.rows for t in self.indirect))


def by_label(acquisition: Acquisition, recipe: Recipe) -> Recipe:
    """With an entry for every axis, in their order and under their labels."""
    ordered = sorted(acquisition.axes, key=lambda axis: axis.mode == "series")
    labels, nuclei = [axis.label for axis in ordered], [axis.nucleus for axis in ordered]
    choices = ", ".join(f"{number} = {label}" for number, label in enumerate(labels, start=1))
    try:
        named = {labels[find_named(labels, nuclei, name, choices)]: name for name in recipe.axes}
    except InputError as error:
        raise BadRecipe(str(error)) from None
    if len(named) < len(recipe.axes):
        raise BadRecipe("the recipe names an axis twice; leave one out")
    return Recipe(
        {
            axis.label: recipe.axes[named[axis.label]] if axis.label in named else AxisRecipe()
            for axis in acquisition.axes
        }
    )


def acquired_axes(acquisition: Acquisition, recipe: Recipe) -> list[TimeAxis]:
    """As the recipe corrects them. What cannot be processed is refused."""
    axes, choices = [], by_label(acquisition, recipe).axes
    for axis in acquisition.axes:
        with naming(BadRecipe, f"axis {axis.label}"):
            axes.append(_corrected(acquisition, axis, choices[axis.label]))
    if sum(axis.mode != "series" for axis in axes) > MAX_DIMENSIONS:
        raise BadRecipe(f"more than {MAX_DIMENSIONS} frequency axes are not supported")
    return axes


def plan_of(acquisition: Acquisition, recipe: Recipe) -> Plan:
    *axes, direct = acquired_axes(acquisition, recipe)
    *choices, of_direct = by_label(acquisition, recipe).axes.values()
    is_series = [axis.mode == "series" for axis in axes]
    indirect = [Transform(a, c) for a, c in zip(axes, choices, strict=True) if a.mode != "series"]
    sizes = [axis.rows for axis in axes if axis.mode == "series"]
    if acquisition.schedule is None:
        numbers = acquisition.order[tuple(slice(axis.points * axis.parts) for axis in axes)]
        numbers = numbers.reshape([size for axis in axes for size in (axis.points, axis.parts)])
        outer = [2 * n + part for n in range(len(axes)) if is_series[n] for part in (0, 1)]
        inner = [2 * n + part for part in (0, 1) for n in range(len(axes)) if not is_series[n]]
        numbers = numbers.transpose(*outer, *inner) if axes else numbers
        schedule = np.argwhere(np.ones([transform.axis.points for transform in indirect], bool))
    else:
        numbers, schedule = acquisition.order, acquisition.schedule
    numbers = numbers.reshape(*sizes, len(schedule), *(t.axis.parts for t in indirect))
    planes = [(a, c) for a, c in zip(axes, choices, strict=True) if a.mode == "series"]
    numbers = numbers[tuple(slice(choice.points) for _, choice in planes)]
    series = [Axis(a.label, c.points or a.rows, series=True) for a, c in planes]
    whole = Transform(direct, of_direct, acquisition.group_delay)
    plan = Plan(
        tuple(axis for axis in series if axis.size > 1),
        tuple(indirect),
        whole.shortened(of_direct.points or direct.points),
        numbers.reshape(-1, *numbers.shape[len(sizes) :]),
        schedule,
    ).within(tuple(t.recipe.points or t.axis.points for t in indirect))
    if not len(plan.schedule):
        raise BadRecipe("no sampled point is left; raise `points` in the recipe")
    if (points := math.prod(t.size for t in plan.indirect)) > LARGEST_COLUMN:
        raise BadRecipe(
            f"the indirect axes would have {points} points together, and at most "
            f"{LARGEST_COLUMN} are supported; lower zero_fill or points in the recipe"
        )
    for transform in plan.transforms:
        transform.check()
    return plan


def _corrected(acquisition: Acquisition, axis: TimeAxis, choice: AxisRecipe) -> TimeAxis:
    given, is_direct = choice.given(), axis is acquisition.axes[-1]
    corrected = axis
    if choice.nucleus not in (None, axis.nucleus):
        mhz, carrier_ppm = acquisition.channels.get(given["nucleus"], (math.nan, math.nan))
        corrected = replace(axis, label=given["nucleus"], mhz=mhz, carrier_ppm=carrier_ppm)
    elif axis.mode == "series" and choice.mode not in (None, "series"):
        corrected = replace(axis, label=axis.nucleus or axis.label)
    corrected = replace(corrected, **{name: given[name] for name in OVERRIDES if name in given})
    if corrected.mode == "series":
        misplaced = [name for name in given if name not in OF_A_SERIES]
    else:
        misplaced = [
            name for name in (ONLY_INDIRECT if is_direct else ONLY_DIRECT) if name in given
        ]
    if misplaced:
        kind = "a series" if corrected.mode == "series" else "an indirect axis"
        kind = "the direct axis" if is_direct else kind
        raise BadRecipe(f"{misplaced[0]} does not apply to {kind}; leave it out of the recipe")
    if corrected.mode not in (DIRECT_MODE, *INDIRECT_MODES):
        remedy = f"if it is really one of {', '.join(INDIRECT_MODES)}, set `mode` in a recipe"
        remedy = "process it with the spectrometer's software" if is_direct else remedy
        raise BadRecipe(f"the acquisition mode {corrected.mode} is not supported; {remedy}")
    if acquisition.schedule is not None and corrected.parts != axis.parts:
        raise BadRecipe(f"the mode {corrected.mode} does not fit the non-uniform sampling")
    _check_sizes(corrected, choice, acquisition.group_delay if is_direct else 0)
    for name in ("sweep_hz", "mhz", "carrier_ppm") * (corrected.mode != "series"):
        value = getattr(corrected, name)
        if not (-1e9 if name == "carrier_ppm" else 1e-9) < value < 1e9:
            raise BadRecipe(f"the parameters give no usable {name}; set it in a recipe")
    return corrected


def _check_sizes(axis: TimeAxis, choice: AxisRecipe, delay: float) -> None:
    points = choice.points or axis.points
    if points > axis.points:
        raise BadRecipe(f"points is {points}, but only {axis.points} were acquired")
    least = {DIRECT_MODE: math.ceil(delay) + SHORTEST_FID, "series": 1, "tppi": 4}.get(axis.mode, 2)
    if points < least:
        raise BadRecipe(f"a transform needs {least} points, and it has {points}")
    if choice.predict and points < FEWEST_POINTS:
        raise BadRecipe(f"predict needs {FEWEST_POINTS} points, and it has {points}")
