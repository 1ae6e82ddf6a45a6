"""The parts of the page that are words and numbers."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from mpidecon.core.axis import frequency_axes, plane_count
from mpidecon.model.result import Result, count_kinds, worth_a_look
from mpidecon.report.markup import Html, counted, joined, shortened, table, tag

MOST_WARNINGS, MOST_PATHS, LONGEST_TEXT = 20, 8, 500
AXIS_TITLES = (
    "Axis", "Nucleus", "Points", "Range (ppm)", "MHz", "Line", "FWHM (Hz)", "FWHM (points)",
    "Line error", "Phase (°)",
)  # fmt: skip


def spectrum_name(result: Result) -> str:
    """With the folder above a short name, since many files are called test.ft2 or 1r."""
    if not (paths := result.inputs.get("spectrum")):
        return "A spectrum in memory"
    name = "/".join(Path(paths[0]).parts[1:][-2:])
    return name + f" and {len(paths) - 1} more" * (len(paths) > 1)


def description(result: Result) -> str:
    axes, planes = frequency_axes(result.axes), plane_count(result.axes)
    text = f"{len(axes)}D, " + " × ".join(axis.label for axis in axes)  # noqa: RUF001
    return text + f", {planes} planes" * (planes > 1)


def headlines(result: Result) -> Html:
    peaks = result.peaks
    figures = {"peaks": f"{len(peaks):,}"}
    if len(kinds := count_kinds(result)) > 1:
        figures |= {kind: f"{count:,}" for kind, count in kinds.items()}
    if unsure := worth_a_look(result):
        figures["worth a look"] = f"{unsure:,}"
    if negative := (peaks["height"] < 0).sum():
        figures["negative"] = f"{negative:,}"
    if len(result.doubtful):
        figures["doubtful, not listed"] = f"{len(result.doubtful):,}"
    if result.missing:
        figures["references without a pick"] = f"{len(result.missing):,}"
    if result.noes is not None:
        figures["reciprocal NOEs"] = f"{np.count_nonzero(result.noes['id_ba']):,}"
    if len(peaks):
        figures["median S/N"] = f"{np.median(peaks['snr']):,.0f}"
    if "rate" in peaks and np.isfinite(peaks["rate"]).any():
        figures["median rate (1/s)"] = f"{np.nanmedian(peaks['rate']):.3g}"
    noise = f"{result.noise:{',.0f' if 1e3 <= result.noise < 1e8 else '.4g'}}"
    figures |= {"threshold (sd)": f"{result.threshold:g}", "noise sd": noise}
    flagged = Counter(" ".join(peaks["flags"]).split()).most_common()
    chips = [tag("span", tag("b", f"{count:,}"), f" {word}") for word, count in flagged]
    return joined([tiles(figures), tag("p", "Flags", *chips, kind="flags") if chips else ""])


def tiles(figures: dict[str, str]) -> Html:
    shown = (tag("div", tag("b", value), name) for name, value in figures.items())
    return tag("div", *shown, kind="tiles")


def warnings(messages: Sequence[str]) -> Html:
    texts = [shortened(text, LONGEST_TEXT) for text in messages[:MOST_WARNINGS]]
    if more := len(messages) - len(texts):
        texts.append(f"run.json has {more} more")
    if not texts:
        return Html()
    title = tag("b", counted(len(messages), "warning"))
    return tag("div", title, tag("ul", *(tag("li", text) for text in texts)), kind="warnings")


def counts(result: Result) -> Html:
    columns = (result.counts or {}).values()
    rows = [
        (count, f"{r_squared:.5f}", f"{criterion:,.2f}", "chosen" * int(chosen))
        for count, r_squared, criterion, chosen in zip(*columns, strict=True)
    ]
    return table(("Peaks", "R²", "Criterion", ""), rows)


def settings(result: Result) -> Html:
    axes = [
        (
            axis.label,
            axis.nucleus,
            axis.size,
            f"{axis.first_ppm:.2f} to {axis.last_ppm:.2f}",
            f"{axis.mhz:.2f}",
            line["shape"],
            f"{line['fwhm_hz']:.3g}",
            f"{line['fwhm_points']:.1f}",
            f"{line['mismatch']:.1%}",
            f"{line['phase_degrees']:z.1f}" if "phase_degrees" in line else "",
        )
        for axis, line in zip(frequency_axes(result.axes), result.lines, strict=True)
    ]
    used = result.settings | {"reference_offset": result.reference_offset}
    given = {name: _worded(value) for name, value in used.items() if value not in (None, [], {})}
    inputs = {
        kind: "\n".join([*paths[:MOST_PATHS], *["…"] * (len(paths) > MOST_PATHS)])
        for kind, paths in result.inputs.items()
        if paths
    }
    inputs["fingerprint"] = result.fingerprint
    return joined([table(AXIS_TITLES, axes), _terms(given, "settings"), _terms(inputs, "inputs")])


def _terms(terms: dict[str, str], kind: str) -> Html:
    entries = (tag("div", tag("dt", name), tag("dd", text)) for name, text in terms.items())
    return tag("dl", *entries, kind=kind)


def _worded(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.5g}"
    if isinstance(value, dict):
        return "; ".join(f"{name} = {_worded(entry)}" for name, entry in value.items())
    if isinstance(value, list | tuple):
        return shortened(", ".join(map(_worded, value)), LONGEST_TEXT)
    return str(value)
