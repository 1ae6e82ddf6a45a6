"""Heat maps of a sweep's table, and the plots of the timed sweeps."""

import itertools
import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from mpidecon.benchmark.sweeps.definition import KINDS, Sweep
from mpidecon.core.peaklist import Table, rows_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

TITLES = {
    "snr": "S/N",
    "separation": "separation, FWHM",
    "squash": "squash, FWHM",
    "width_factor": "width given / true width",
    "peaks": "peaks, % of the true list",
    "spoiled": "spoiled list",
    "position_error": "position error, FWHM",
    "intensity_error": "relative height error",
    "offset_error": "offset error, tolerances",
}
CONTOUR = "#d62728"
PANEL_INCHES, PANELS_PER_ROW, DPI = (4.3, 3.3), 3, 100
MOST_TICKS = 16


def plot_correct(sweep: Sweep, table: Table, path: Path) -> None:
    """The share of correct trials, with a line around the cells in which all were."""
    panels = _panels(sweep)
    columns = min(len(panels), PANELS_PER_ROW) if len(panels) != 4 else 2
    figure, grid = _figure(math.ceil(len(panels) / columns), columns)
    for axes, panel in zip(grid.flat, panels, strict=False):
        trials = table[KINDS[sweep.kind].unit]
        share = _pooled(sweep, table, panel, table["correct"] / trials, trials)
        image = _heat_map(axes, sweep, panel, 100 * share, vmax=100, cmap="YlGnBu")
        _outline(axes, share == 1)
    for unused in grid.flat[len(panels) :]:
        unused.remove()
    figure.colorbar(image, ax=figure.axes, label="correct, % (outlined: 100%)", aspect=30)
    figure.suptitle(f"{sweep.name}: {sweep.repeats} {KINDS[sweep.kind].unit} per cell")
    figure.savefig(path, dpi=DPI)


def plot_errors(sweep: Sweep, table: Table, path: Path) -> None:
    """A row of maps per kind of error. Cells with no correct trial are blank."""
    names, panels = [name for name in table if name.endswith("_error")], _panels(sweep)
    figure, grid = _figure(len(names), len(panels))
    for row, name in zip(grid, names, strict=True):
        maps = [_pooled(sweep, table, panel, table[name], table["correct"]) for panel in panels]
        largest = float(np.nan_to_num(maps).max()) or 1
        for axes, panel, values in zip(row, panels, maps, strict=True):
            image = _heat_map(axes, sweep, panel, values, vmax=largest, cmap="viridis")
        figure.colorbar(image, ax=list(row), label=TITLES[name])
    figure.suptitle(f"{sweep.name}: mean errors of the correct {KINDS[sweep.kind].unit}")
    figure.savefig(path, dpi=DPI)


def plot_scaling(measured: Table, projected: Table, path: Path) -> None:
    figure, ((seconds, speedup),) = _figure(1, 2)
    figure.set_size_inches(11, 4)
    spectra = dict.fromkeys(zip(measured["experiment"], measured["megabytes"], strict=True))
    for number, (experiment, megabytes) in enumerate(spectra):
        spectrum, colour = {"experiment": experiment, "megabytes": megabytes}, f"C{number}"
        own = rows_of(measured, _where(measured, spectrum))
        for threads, marker in zip(np.unique(own["threads"]), itertools.cycle("os^vD")):
            line = rows_of(own, own["threads"] == threads)
            label = f"{experiment}, {megabytes:g} MB, {threads} thread{'s' * int(threads > 1)}"
            style = {"marker": marker, "color": colour, "fillstyle": "none"}
            seconds.plot(threads * line["ranks"], line["seconds"], label=label, **style)
            speedup.plot(threads * line["ranks"], line["speedup"], **style)
        if projected:
            line = rows_of(projected, _where(projected, spectrum))
            speedup.plot(line["ranks"], line["projected_speedup"], "--", color=colour)
    seconds.set(title="Measured", ylabel="whole process, s")
    speedup.set(title="Measured (marks) and projected (dashes)", ylabel="speed-up of picking")
    for axes in (seconds, speedup):
        axes.set_xscale("log", base=2)
        axes.set(xlabel="ranks \N{MULTIPLICATION SIGN} threads", ylim=(0, None))
        axes.xaxis.set_major_formatter("{x:g}")
        axes.grid(alpha=0.3)
    figure.legend(loc="outside right upper", fontsize="small")
    figure.savefig(path, dpi=DPI)


def plot_plane_changes(sweep: Sweep, table: Table, path: Path) -> None:
    figure, ((seconds, memory),) = _figure(1, 2)
    cells = [", ".join(map(_text, cell.values())) for cell in sweep.cells]
    seconds.barh(cells, table["slowest_seconds"], color="#b7cdf2", label="slowest")
    seconds.barh(cells, table["median_seconds"], label="median")
    seconds.set(xlabel="change of plane, s", ylabel=", ".join(sweep.grid))
    seconds.legend()
    memory.barh(cells, np.nan_to_num(table["server_megabytes"]))
    memory.set(xlabel="server's peak memory, MB", yticks=[])
    figure.savefig(path, dpi=DPI)


def plot_calibration(table: Table, path: Path) -> None:
    figure, ((shares, counts),) = _figure(1, 2)
    true, number = table["true"], table["candidates"]
    shares.plot([0, 1], [0, 1], color="#999999", linewidth=1)
    shares.errorbar(table["probability"], true, np.sqrt(true * (1 - true) / number), fmt="o")
    shares.set(xlabel="probability", ylabel="share that are true lines")
    counts.bar(table["from"], number, table["to"] - table["from"], align="edge", edgecolor="white")
    counts.set(xlabel="probability", ylabel="candidates", yscale="log")
    figure.suptitle("The judge, on simulated spectra that it has not learned from")
    figure.savefig(path, dpi=DPI)


def _figure(rows: int, columns: int) -> tuple["Figure", np.ndarray]:
    from matplotlib.figure import Figure

    width, height = PANEL_INCHES
    figure = Figure(figsize=(width * columns + 0.8, height * rows + 0.3), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False)


def _panels(sweep: Sweep) -> list[dict[str, Any]]:
    keys = sweep.plot.panels
    rows = itertools.product(*(sweep.grid[key] for key in keys))
    return [dict(zip(keys, values, strict=True)) for values in rows]


def _where(table: Table, values: dict[str, Any]) -> np.ndarray:
    chosen = np.ones(len(next(iter(table.values()))), bool)
    for key, value in values.items():
        chosen &= table[key] == value
    return chosen


def _pooled(
    sweep: Sweep, table: Table, panel: dict[str, Any], values: np.ndarray, weights: np.ndarray
) -> np.ndarray:
    """[y, x]: the weighted mean over the keys that the plot does not show."""
    shape = [len(along) for along in sweep.grid.values()]
    places = dict(zip(sweep.grid, np.unravel_index(np.arange(len(values)), shape), strict=True))
    x = places[sweep.plot.x]
    y = places[sweep.plot.y] if sweep.plot.y else np.zeros_like(x)
    weights = weights * _where(table, panel)
    sums, totals = np.zeros((2, y.max() + 1, x.max() + 1))
    np.add.at(sums, (y, x), weights * np.nan_to_num(values))
    np.add.at(totals, (y, x), weights)
    return sums / np.where(totals > 0, totals, np.nan)


def _heat_map(
    axes: "Axes", sweep: Sweep, panel: dict[str, Any], values: np.ndarray, **colours: Any
) -> Any:
    for side, key in ((axes.xaxis, sweep.plot.x), (axes.yaxis, sweep.plot.y)):
        labels = [_text(value) for value in sweep.grid[key]] if key else []
        step = max(1, math.ceil(len(labels) / MOST_TICKS))
        side.set_ticks(range(0, len(labels), step), labels[::step], fontsize="x-small")
        side.set_label_text(TITLES.get(key, key) if key else "")
    words = [_text(v) if isinstance(v, str) else f"{key} {_text(v)}" for key, v in panel.items()]
    axes.set_title(", ".join(words), fontsize="medium")
    return axes.imshow(values, origin="lower", aspect="auto", vmin=0, **colours)


def _outline(axes: "Axes", inside: np.ndarray) -> None:
    """Along the cells' edges: a smooth contour would claim values between the cells."""
    padded = np.pad(inside, 1)
    style: dict[str, Any] = {"color": CONTOUR, "lw": 2, "capstyle": "projecting", "clip_on": False}
    limits = {"xlim": axes.get_xlim(), "ylim": axes.get_ylim()}
    y, x = np.nonzero(np.diff(padded[1:-1], axis=1))
    axes.vlines(x - 0.5, y - 0.5, y + 0.5, zorder=3, **style)
    y, x = np.nonzero(np.diff(padded[:, 1:-1], axis=0))
    axes.hlines(y - 0.5, x - 0.5, x + 0.5, zorder=3, **style)
    axes.set(**limits)


def _text(value: object) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value).removesuffix(".0")
