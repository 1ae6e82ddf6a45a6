"""The curves of a series: heights or decays, and how far tracked peaks move."""

import re
from functools import partial
from typing import NamedTuple

import numpy as np

from mpidecon.core.peaklist import Table
from mpidecon.report.markup import Figure, Html, Section, figure, tag
from mpidecon.report.plot import Plot, Scale
from mpidecon.report.scene import Scene

MOST_CURVES, MOST_FLAGGED, MOST_POINTS = 20, 5, 5000
MOST_SUMMARISED, MOST_TIPS = 4000, 400
SMALL, WIDE = (210, 150), (1080, 260)  # pixels
BULK = 0.02  # the share of values at either end that may lie outside a summary


class Curve(NamedTuple):
    name: str
    caption: str
    x: np.ndarray
    y: np.ndarray
    error: np.ndarray
    rate: float = np.nan
    plateau: float = 0.0


def series_sections(scene: Scene) -> list[Section]:
    series = scene.result.series
    if series is None or not len(scene.result.peaks):
        return []
    count = scene.planes.count
    columns = {name: series[name].reshape(-1, count) for name in series}
    has_values = np.isfinite(columns["value"][0]).all()
    x = columns["value" if has_values else "plane"][0].astype(float)
    title = "delay (s)" if "rate" in scene.result.peaks else "value" if has_values else "plane"
    most = max(1, min(MOST_CURVES, MOST_POINTS // count))
    sections = [_movements(scene, x, title, most)] if scene.tracked else []
    if "ratio" in scene.result.peaks and "rate" not in scene.result.peaks:
        return [*sections, _ratios(scene)]
    return [*sections, _heights(scene, columns, x, title, most)]


def _ratios(scene: Scene) -> Section:
    """Two planes make no curve."""
    ratio, error = scene.result.peaks["ratio"], scene.result.peaks["ratio_err"]
    note = "Each peak's height in the second plane over that in the first, with one sd of error."
    return Section("Heights", note, [_summary(scene, "ratio", ratio, error, BULK)])


def _heights(scene: Scene, columns: Table, x: np.ndarray, title: str, most: int) -> Section:
    peaks = scene.result.peaks
    is_decay, rows = "rate" in peaks, np.arange(len(peaks))
    flagged = np.flatnonzero(["not_exponential" in words for words in peaks["flags"]])
    flagged = flagged[: min(MOST_FLAGGED, most)]
    others = rows[np.bincount(flagged, minlength=len(rows)) == 0]
    count = min(most - len(flagged), len(others))
    figures: list[Figure] = []
    if is_decay:
        figures.append(_summary(scene, "rate (1/s)", peaks["rate"], peaks["rate_err"], BULK))
    for row in (*flagged, *others[np.linspace(0, len(others) - 1, count).round().astype(int)]):
        rate, caption = np.nan, ""
        if is_decay and np.isfinite(rate := peaks["rate"][row]):
            caption = f"{rate:.4g} ± {peaks['rate_err'][row]:.2g} /s"
            caption += ", not exponential" * bool(row in flagged)
        height, error = columns["height"][row], columns["height_err"][row]
        plateau = peaks["plateau"][row] if "plateau" in peaks else 0.0
        curve = Curve(scene.name(row), caption, x, height, error, rate, plateau)
        figures.append(partial(_draw_curve, curve, title))
    note = "Heights in the spectrum's units, with one sd of error"
    note += ", and the fitted exponential." if is_decay else "."
    if len(rows) > most:
        note += f" The curves are those of {most} peaks, from the strongest to the weakest"
        note += ", after some that are not exponential." if len(flagged) else "."
    return Section("Decays" if is_decay else "Heights", note, figures, "curves")


def _movements(scene: Scene, x: np.ndarray, title: str, most: int) -> Section:
    hz = (scene.paths() - scene.position[:, None]) * [axis.step_hz for axis in scene.axes]
    distance = np.linalg.norm(hz, axis=2)
    furthest = np.nanmax(distance, axis=1)
    furthest[np.isfinite(distance).sum(axis=1) < 2] = np.nan
    figures: list[Figure] = [_summary(scene, "movement (Hz)", furthest, 0 * furthest)]
    for row in np.argsort(-furthest, kind="stable")[: most if len(x) > 2 else 0]:
        if furthest[row] > 0:
            flags = scene.result.peaks["flags"][row]
            curve = Curve(scene.name(row), flags, x, distance[row], 0 * x)
            figures.append(partial(_draw_curve, curve, title))
    note = "How far each peak gets from where it first appears, in Hz over all axes."
    note += " The curves are those of the peaks that move furthest." * (len(figures) > 1)
    return Section("Shift changes", note, figures, "curves")


def _summary(
    scene: Scene, title: str, values: np.ndarray, error: np.ndarray, beyond: float = 0.0
) -> Figure:
    """A value per peak: by residue, if most labels have a number, and else by id.

    The scale may leave out the share `beyond` at either end.
    """
    peaks, rows = scene.result.peaks, np.flatnonzero(np.isfinite(values))[:MOST_SUMMARISED]
    found = {row: re.search(r"[0-9]{1,6}", peaks.labels[row]) for row in rows.tolist()}
    numbers = {row: int(match[0]) for row, match in found.items() if match}
    x, x_title = peaks["id"][rows], "peak id, strongest first"
    if 3 * len(numbers) > len(rows):
        rows, x, x_title = np.array(list(numbers)), np.array([*numbers.values()]), "number in label"
    ordered, cut = np.sort(values[rows]), int(beyond * len(rows))
    scales = (
        Scale.holding(x_title, x, margin=0.02)._replace(least_step=1),
        Scale.holding(title, 0, ordered[cut : len(rows) - cut], margin=0.1),
    )
    tips = [f"{scene.name(row)}: {values[row]:.4g}" for row in rows[:MOST_TIPS]]
    return partial(_draw_summary, scales, x, values[rows], error[rows], tips)


def _draw_summary(
    scales: tuple[Scale, Scale], x: np.ndarray, y: np.ndarray, error: np.ndarray, tips: list[str]
) -> Html:
    plot = Plot(*WIDE, *scales)
    plot.level(0)
    plot.bars(x, y - error, y + error, "error")
    plot.dots(x, y, "value")
    plot.tips(x[: len(tips)], y[: len(tips)], tips)
    beyond = ((y < scales[1].start) | (y > scales[1].end)).sum()
    return figure(plot.svg(), *[f"{beyond} off the scale."] * bool(beyond), kind="full")


def _draw_curve(curve: Curve, title: str) -> Html:
    order = np.argsort(curve.x, kind="stable")
    x, y, error = curve.x[order], curve.y[order], curve.error[order]
    across = Scale.holding(title, x)._replace(least_step=float(title == "plane"))
    plot = Plot(*SMALL, across, Scale.holding("", 0, y, margin=0.1))
    plot.level(0)
    if np.isfinite(curve.rate):
        times, known = np.linspace(x[0], x[-1], 120), np.isfinite(y)
        decay = np.exp(-curve.rate * (x[known] - x[0]))
        weight = decay / error[known] ** 2 if (error[known] > 0).all() else decay
        amplitude = weight @ (y[known] - curve.plateau) / (weight @ decay)
        plot.lines(times, curve.plateau + amplitude * np.exp(-curve.rate * (times - x[0])), "model")
    else:
        plot.lines(x, y, "component")
    plot.bars(x, y - error, y + error, "error")
    plot.dots(x, y, "value")
    return figure(plot.svg(), tag("b", curve.name), curve.caption)
