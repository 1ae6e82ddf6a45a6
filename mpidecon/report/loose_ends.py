"""What a reference list leaves open: references without a pick, ambiguous and one-sided peaks."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from mpidecon.core.axis import frequency_axes
from mpidecon.core.peaklist import PeakList
from mpidecon.model.result import Result, column_axes
from mpidecon.references import ownership, symmetry
from mpidecon.report.markup import Html, Section, shortened, table
from mpidecon.report.references import (
    acceptors_near,
    donors_near,
    known_references,
    reference_axes,
)

MOST_ROWS, MOST_NAMES, LONGEST_READINGS = 100, 5, 120
REASONS = {
    "outside": "outside the spectrum",
    "ambiguous": "another reference's pick could be its own",
    "edited": "its picks were removed by edits",
    "": "no peak was found there",
}
NO_PICK = "These peaks of the list that you gave have no pick in this spectrum."
AMBIGUOUS = (
    "These peaks could belong to another reference, or have another donor. A reciprocal pair is "
    "read as donor → acceptor, best first. Other peaks name the references at their shifts."
)
ONE_SIDED = "These cross peaks have no reciprocal one, so only their shifts tell their donor."


def loose_end_sections(result: Result) -> Iterator[Section]:
    if result.missing is None:
        return
    if len(result.missing):
        yield _missing_section(result, result.missing)
    known = known_references(result, result.missing)
    for flag, title, note, remark_title, remarks in (
        ("ambiguous", "Ambiguous peaks", AMBIGUOUS, "Readings", _readings),
        ("one_sided", "One-sided peaks", ONE_SIDED, "Why", _why_one_sided),
    ):
        flagged = np.flatnonzero([flag in words.split() for words in result.peaks["flags"]])
        if len(flagged):
            strongest = flagged[np.argsort(-result.peaks["snr"][flagged], kind="stable")]
            shown = replace(result, peaks=result.peaks[strongest[:MOST_ROWS]])
            content = _peak_table(shown, remark_title, remarks(shown, known))
            cut = _cut(len(flagged), "strongest", f"The peak list flags them all {flag}.")
            yield Section(title, note + cut, [partial(Html, content)])


def _missing_section(result: Result, missing: PeakList) -> Section:
    axes = frequency_axes(result.axes)
    shifts = [f"{axes[axis].label} (ppm)" for axis in reference_axes(result)]
    shown = missing[:MOST_ROWS]
    rows = [
        (peak["id"], shortened(peak["label"]), *_shifts(ppm), REASONS[peak["flags"]])
        for peak, ppm in zip(shown, shown.ppm, strict=True)
    ]
    content = table(("Reference", "Label", *shifts, "Why"), rows)
    note = NO_PICK + _cut(len(missing), "first", "missing.csv has all that the pick left.")
    return Section("References without a pick", note, [partial(Html, content)])


def _cut(count: int, which: str, whereabouts: str) -> str:
    return f" Here are the {which} {MOST_ROWS} of {count:,}. {whereabouts}" * (count > MOST_ROWS)


def _peak_table(result: Result, remark_title: str, remarks: Sequence[str]) -> Html:
    peaks, shifts = result.peaks, [f"{axis.label} (ppm)" for axis in column_axes(result)]
    names = {"label": "Label"} | ({"donor_label": "Donor"} if "donor_label" in peaks else {})
    rows = [
        (
            f"#{peak['id']}",
            *(shortened(peak[name]) for name in names),
            *_shifts(ppm),
            f"{peak['snr']:,.0f}" if np.isfinite(peak["snr"]) else "",
            remark,
        )
        for peak, ppm, remark in zip(peaks, peaks.ppm, remarks, strict=True)
    ]
    return table(("Peak", *names.values(), *shifts, "S/N", remark_title), rows)


def _shifts(ppm: np.ndarray) -> list[str]:
    return [f"{shift:z.3f}" for shift in ppm]


def _readings(result: Result, known: PeakList) -> list[str]:
    """Those that the pairing has recorded, or else the references that lie near."""
    recorded, remarks = _recorded_readings(result), []
    acceptors, donors = acceptors_near(result, known, ownership.REACH), _open_donors(result, known)
    for peak, near, open_donors in zip(result.peaks, acceptors, donors, strict=True):
        rivals = _either(known[[row for row in near if known["id"][row] != peak["reference_id"]]])
        parts = [f"also on {rivals}" * bool(rivals), f"from {open_donors}" * bool(open_donors)]
        remarks.append(recorded.get(peak["id"]) or "; ".join(filter(None, parts)))
    return remarks


def _recorded_readings(result: Result) -> dict[int, str]:
    """By the ids of both peaks of each pair, which have donor and acceptor exchanged."""
    if result.noes is None:
        return {}
    recorded = {}
    for row in np.flatnonzero(result.noes["alternatives"] != ""):
        best = [result.noes[column][row] for column in ("label_a", "label_b")]
        readings = [best, *(one.split(">") for one in result.noes["alternatives"][row].split("; "))]
        for column, way in (("id_ab", 1), ("id_ba", -1)):
            text = "; ".join(" → ".join(names[::way]) for names in readings)
            recorded[int(result.noes[column][row])] = shortened(text, LONGEST_READINGS)
    return recorded


def _why_one_sided(result: Result, known: PeakList) -> list[str]:
    def why(peak: dict[str, Any], open_donors: str) -> str:
        if not peak["reference_id"]:
            return "it lies on no reference"
        if donors := shortened(peak["donor_label"]) or open_donors:
            return f"no reciprocal on {donors}"
        return "no reference has its donor's shifts"

    return list(map(why, result.peaks, _open_donors(result, known)))


def _open_donors(result: Result, known: PeakList) -> list[str]:
    """The possible donors of each NOE that has none yet."""
    if "donor_label" not in result.peaks:
        return [""] * len(result.peaks)
    near = zip(result.peaks["donor_label"], donors_near(result, known, symmetry.REACH), strict=True)
    return ["" if donor else _either(known[rows]) for donor, rows in near]


def _either(references: PeakList) -> str:
    names = [shortened(one["label"]) or f"reference {one['id']}" for one in references[:MOST_NAMES]]
    more = len(references) - len(names)
    return " or ".join([*names, *[f"{more} more"] * bool(more)])
