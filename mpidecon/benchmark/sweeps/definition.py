"""What a sweep is, and its TOML file."""

import itertools
import math
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, get_type_hints

from mpidecon.benchmark.sweeps.convolution_trial import ConvolutionTrial
from mpidecon.benchmark.sweeps.judge_trial import JudgeTrial
from mpidecon.benchmark.sweeps.match_speed_trial import MatchSpeedTrial
from mpidecon.benchmark.sweeps.match_trial import MatchTrial
from mpidecon.benchmark.sweeps.pair_trial import PairTrial
from mpidecon.benchmark.sweeps.scaling_trial import ScalingTrial
from mpidecon.benchmark.sweeps.viewer_trial import ViewerTrial
from mpidecon.core.errors import InputError, naming
from mpidecon.core.options import require_number
from mpidecon.formats.toml import Kinds, checked_keys, checked_version, read_toml, suggestion

VERSION = 1
BUILT_IN = Path(__file__).with_name("built_in")
KEYS: Kinds = {
    "kind": str, "repeats": int, "seed": int, "settings": dict, "grid": dict, "plot": dict,
}  # fmt: skip
PLOT_KEYS: Kinds = {"x": str, "y": str, "panels": list[str]}
MOST_CELLS, MOST_TRIALS, MOST_PANELS = 100_000, 10_000_000, 24


class Kind(NamedTuple):
    trial: Any  # a dataclass of what can be set, with the type of its `Outcome`
    unit: str  # what a repeat is, which titles their count
    batch: int  # repeats per task: about a second's worth


KINDS = {
    "pairs": Kind(PairTrial, "spectra", 50),
    "judge": Kind(JudgeTrial, "spectra", 4),
    "match": Kind(MatchTrial, "matches", 10),
    "match-speed": Kind(MatchSpeedTrial, "matches", 1),
    "convolution": Kind(ConvolutionTrial, "islands", 1),
    "scaling": Kind(ScalingTrial, "runs", 1),
    "viewer": Kind(ViewerTrial, "runs", 1),
}
TIMED = ("scaling", "viewer")  # their trials run one after another, on this machine


class Plot(NamedTuple):
    """The keys along a heat map's sides, and those that get a map per value. Others are pooled."""

    x: str
    y: str | None
    panels: tuple[str, ...]


class Batch(NamedTuple):
    cell: int
    repeats: range


@dataclass(frozen=True, eq=False)
class Sweep:
    """Each cell, a combination of the `grid`'s values with the `settings`, is tried repeatedly."""

    name: str
    kind: str
    grid: dict[str, list[Any]]
    settings: dict[str, Any]
    repeats: int
    seed: int
    plot: Plot

    def __post_init__(self) -> None:
        require_number("seed", self.seed, 0, whole=True)
        cells = math.prod(map(len, self.grid.values()))
        if cells > MOST_CELLS:
            raise InputError(f"the grid has {cells} cells, and may have {MOST_CELLS}")
        require_number("repeats", self.repeats, 1, MOST_TRIALS // cells, whole=True)

    @cached_property
    def cells(self) -> list[dict[str, Any]]:
        rows = itertools.product(*self.grid.values())
        return [dict(zip(self.grid, values, strict=True)) for values in rows]

    @cached_property
    def trials(self) -> list[Any]:
        return [KINDS[self.kind].trial(**self.settings, **cell) for cell in self.cells]

    @property
    def batches(self) -> list[Batch]:
        size, repeats = KINDS[self.kind].batch, range(self.repeats)
        cells = range(len(self.cells))
        return [Batch(cell, repeats[n : n + size]) for cell in cells for n in repeats[::size]]

    @property
    def record(self) -> dict[str, Any]:
        """All that decides the results, defaults included."""
        first = vars(self.trials[0])
        values = {key: self.grid.get(key, value) for key, value in first.items()}
        general = {"kind": self.kind, "repeats": self.repeats, "seed": self.seed}
        return general | values | {"the order of the grid": list(self.grid)}


def load_sweep(given: str | Path, *, repeats: int | None = None, seed: int | None = None) -> Sweep:
    """A built-in sweep by its name, or a file. Every cell is checked."""
    built_in = {path.stem: path for path in sorted(BUILT_IN.glob("*.toml"))}
    path = built_in.get(str(given), Path(given))
    if not (path.suffix or len(path.parts) > 1 or path.is_file()):
        raise InputError(f"no sweep is called {str(given)!r}; {suggestion(str(given), built_in)}")
    tables = read_toml(path)
    chosen = {"repeats": repeats, "seed": seed}
    with naming(InputError, given):
        if "format_version" not in tables:
            raise InputError(f"needs the line format_version = {VERSION}, before any [table]")
        tables = checked_version(tables, VERSION)
        return sweep_of(path.stem, tables | {k: v for k, v in chosen.items() if v is not None})


def sweep_of(name: str, tables: dict[str, Any]) -> Sweep:
    """From the content of a sweep file, less its format version."""
    checked_keys(tables, KEYS, required=["kind", "repeats", "grid"])
    kind, grid, settings = tables["kind"], tables["grid"], tables.get("settings", {})
    if kind not in KINDS:
        raise InputError(f"no kind of sweep is called {kind!r}; {suggestion(kind, KINDS)}")
    keys = get_type_hints(KINDS[kind].trial)
    with naming(InputError, "[settings]"):
        checked_keys(settings, keys)
    with naming(InputError, "[grid]"):
        _check_grid(grid, keys, settings)
    with naming(InputError, "[plot]"):
        if kind in TIMED and "plot" in tables:
            raise InputError(f"a {kind} sweep has a plot of its own; leave the table out")
        plot = _plot(checked_keys(tables.get("plot", {}), PLOT_KEYS), grid)
    sweep = Sweep(name, kind, grid, settings, tables["repeats"], tables.get("seed", 0), plot)
    _ = sweep.trials  # each checks its own values
    return sweep


def _check_grid(grid: dict[str, Any], keys: Kinds, settings: dict[str, Any]) -> None:
    if not checked_keys(grid, dict.fromkeys(keys, list)):
        raise InputError(f"is empty; give a list of values for one of {', '.join(keys)}")
    for key, values in grid.items():
        for value in values:
            checked_keys({key: value}, keys)
        if key in settings:
            raise InputError(f"{key} is in [settings] too; keep one")
        if not values or len(set(values)) < len(values):
            raise InputError(f"{key} needs one or more values, all different")


def _plot(table: dict[str, Any], grid: dict[str, list[Any]]) -> Plot:
    """By default, a map per method over the last two other keys."""
    sides = [table[side] for side in "xy" if side in table]
    by_method = "method" in grid and "method" not in sides and len(grid) > 1
    panels = table.get("panels", ["method"] * by_method)
    for key in (*sides, *panels):
        if key not in grid:
            raise InputError(f"{key!r} is not in the grid; {suggestion(key, grid)}")
    free = [key for key in grid if key not in (*sides, *panels)]
    x = table.get("x") or (free.pop() if free else None)
    y = table.get("y") or (free.pop() if free else None)
    if x is None or len({*sides, *panels}) < len(sides) + len(panels):
        raise InputError("x, y and panels must be different keys of the grid")
    if (count := math.prod(len(grid[key]) for key in panels)) > MOST_PANELS:
        raise InputError(f"gives {count} panels, and may give {MOST_PANELS}")
    return Plot(x, y, tuple(panels))
