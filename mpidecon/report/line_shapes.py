"""The fitted line of each axis, over traces through strong peaks that stand alone."""

from functools import partial
from typing import Any

import numpy as np

from mpidecon.report.close_up import SAMPLES, CloseUp, Trace
from mpidecon.report.markup import Html, Section, counted, figure, legend
from mpidecon.report.plot import Plot, Scale
from mpidecon.report.scene import Scene

EXAMPLES, CANDIDATES = 8, 64
REACH, ALONE = 3.5, 3.0  # FWHM: to either side, and to the nearest peak that matters
MATTERS = 0.05  # of the height
WIDTHS = {1: 1080, 2: 530, 3: 350, 4: 265}  # pixels, by number of dimensions
HEIGHT, RESIDUAL_LEVEL = 270, -0.3


def line_shapes_section(scene: Scene) -> Section | None:
    if not (examples := _examples(scene)):
        return None
    position, reach = scene.peaks.position[examples], (REACH * scene.fwhm).clip(3)
    close_ups = [
        CloseUp(scene, peak, centre - reach, centre + reach)
        for peak, centre in zip(examples, position, strict=True)
    ]
    figures = [
        partial(
            _draw,
            [
                _normalised(one.trace(n), at)
                for one, at in zip(close_ups, position.T[n], strict=True)
            ],
            line,
            WIDTHS[len(scene.axes)],
        )
        for n, line in enumerate(scene.result.lines)
    ]
    ids = ", ".join(f"#{number}" for number in scene.result.peaks["id"][scene.rows[examples]])
    note = (
        f"Traces through {counted(len(examples), 'strong peak')} ({ids}), less their neighbours "
        "and scaled to a height of 1. A pattern that all residuals share is an error of the line."
    )
    key = legend({"data": "data", "model": "each peak's fit", "residual": "residual"})
    return Section("Line shape", note, figures, f"columns-{len(figures)}", key)


def _examples(scene: Scene) -> list[int]:
    """The strongest, but those that stand alone go first. How well they fit plays no part."""
    size = np.abs(scene.model.height).max(axis=1)
    strongest = np.argsort(-size[: len(scene.rows)], kind="stable")[:CANDIDATES]
    strongest = strongest[size[strongest] > 0]
    close = size > MATTERS * size[strongest, None]
    for along in (scene.model.position / scene.fwhm).T.astype(np.float32):
        close &= np.abs(along - along[strongest, None]) < ALONE
    is_crowded = close.sum(axis=1) > 1
    return list(strongest[np.argsort(is_crowded, kind="stable")][:EXAMPLES].tolist())


def _normalised(trace: Trace, centre: float) -> tuple[np.ndarray, np.ndarray]:
    """Rows of Hz, data and residual; and of Hz and the peak's own line."""
    own, step = trace.components[0], trace.axis.step_ppm * trace.axis.mhz
    height = own[np.abs(own).argmax()] or 1
    residual = trace.residual / height
    data = [(trace.points - centre) * step, own[:: trace.fine] / height + residual, residual]
    line = [(trace.samples - centre) * step, own / height]
    return np.array(data)[:, :: 1 + len(residual) // SAMPLES], np.array(line)


def _draw(traces: list[tuple[np.ndarray, np.ndarray]], line: dict[str, Any], width: int) -> Html:
    hz, data, residual = np.hstack([points for points, _ in traces])
    reach = np.abs(hz).max()
    level = RESIDUAL_LEVEL + max(min(data.min(), 0), -0.5)
    x = Scale(f"{line['axis']} offset (Hz)", reach, -reach)
    plot = Plot(width, HEIGHT, x, Scale("", level - 0.15, 1.16))
    plot.level(0)
    plot.level(level)
    gap = np.full((2, 1), np.nan)
    offsets, values = np.hstack([part for _, own in traces for part in (own, gap)])
    plot.lines(offsets, values, "model faint")
    plot.dots(hz, data, "data")
    plot.dots(hz, level + residual, "residual points")
    plot.heading(f"FWHM {line['fwhm_hz']:.3g} Hz")
    inner = residual[np.abs(hz) <= max(line["fwhm_hz"], np.abs(hz).min())]
    return figure(plot.svg(), f"Residual within a FWHM: {np.sqrt(np.mean(inner**2)):.2%} rms")
