"""The report of an assignment."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import groupby
from typing import NamedTuple

import numpy as np

from mpidecon.chemistry.residues import LETTERS, Residue
from mpidecon.chemistry.statistics import ATOMS, random_coil
from mpidecon.core.peaklist import KINDS, Table, rows_of
from mpidecon.model.assignment import LIKELY, Assignment, count_amides, count_peaks
from mpidecon.model.result import SURE
from mpidecon.parallel.executor import Executor
from mpidecon.report import facts
from mpidecon.report.linked_strips import StripSource, strips_section
from mpidecon.report.markup import Html, Section, figure, joined, legend, table, tag
from mpidecon.report.page import page, worded
from mpidecon.report.plot import Plot, Scale

CERTAINTY = {
    "sure": f"probability {SURE} or more",
    "likely": f"{LIKELY} or more",
    "guess": f"under {LIKELY}",
}
MOST_ROWS = 60
SECONDARY = (
    "Likely shifts less those of a random coil, and less the referencing's offset. "
    "Helices lie above zero, and strands below."
)


class Backbone(NamedTuple):
    assignment: Assignment
    sequence: Sequence[Residue]
    known: Sequence[Mapping[str, float]]
    deviation: np.ndarray  # per atom: the ppm by which the shifts exceed the expected ones
    experiments: dict[str, str]
    strips: StripSource | None


def assignment_page(backbone: Backbone, executor: Executor) -> str:
    assignment, sequence = backbone.assignment, backbone.sequence
    placed = _by_residue(assignment.spin_systems, sequence)
    certainty = _certainty(placed["probability"])
    counts = count_amides(assignment)
    figures = {"amides " + what: str(count) for what, count in counts.items()}
    figures["shifts"] = f"{len(assignment.shifts['ppm']):,}"
    letters = partial(Html, _letters(sequence, certainty, placed["probability"]))
    sections = [
        Section("Sequence", "By how sure each amide is.", [letters], key=legend(CERTAINTY)),
        _amides_section(backbone),
        worded("To check by hand", "", joined(_to_check(backbone, placed, certainty))),
        _secondary_section(backbone),
        backbone.strips and strips_section(backbone.strips, sequence, placed),
        worded("Spectra", "Offsets bring each onto the shifts' referencing.", _spectra(backbone)),
    ]
    summary = joined([facts.tiles(figures), facts.warnings(assignment.warnings)])
    description = f"{len(sequence)} residues, {sequence[0].group} to {sequence[-1].group}"
    return page("Assignment", description, summary, [*filter(None, sections)], executor)


def _by_residue(systems: Table, sequence: Sequence[Residue]) -> Table:
    """The numbers of each residue's backbone amide, or NaN."""
    row_of = {
        code: row for row, code in enumerate(systems["residue"]) if systems["kind"][row] == KINDS[0]
    }
    rows = [row_of.get(residue.code, -1) for residue in sequence]
    numbers = (name for name in systems if systems[name].dtype != object)
    return {name: np.append(systems[name], np.nan)[rows] for name in numbers}


def _certainty(probability: np.ndarray) -> np.ndarray:
    classes = [probability >= SURE, probability >= LIKELY, probability >= 0]
    return np.select(classes, list(CERTAINTY), "unplaced")


def _letters(sequence: Sequence[Residue], certainty: np.ndarray, probability: np.ndarray) -> Html:
    letters = [
        tag(
            "b",
            LETTERS.get(residue.type, "X"),
            kind="proline" if residue.type == "PRO" else kind.replace("unplaced", ""),
            title=residue.group + f": {chance:.2f}" * bool(chance >= 0),
        )
        for residue, kind, chance in zip(sequence, certainty, probability, strict=True)
    ]
    tens = (
        tag("span", tag("small", sequence[first].code), *letters[first : first + 10])
        for first in range(0, len(letters), 10)
    )
    return tag("div", *tens, kind="sequence")


def _amides_section(backbone: Backbone) -> Section:
    systems, index = (
        backbone.assignment.spin_systems,
        {r.code: n for n, r in enumerate(backbone.sequence)},
    )
    ppm = np.array([systems["ppm_H"], systems["ppm_N"]])
    names, known = [], np.full_like(ppm, np.nan)
    for row, (code, kind) in enumerate(zip(systems["residue"], systems["kind"], strict=True)):
        is_named = code in index and kind == KINDS[0]
        names.append(backbone.sequence[index[code]].group if is_named else "")
        if is_named:
            known[:, row] = [backbone.known[index[code]].get(atom, np.nan) for atom in ATOMS[:2]]
    known += backbone.deviation[:2, None]
    key = CERTAINTY | {"unplaced": "not placed"}
    note = "Every spin system." + " A line leads to its known shifts." * any(backbone.known)
    draw = partial(_draw_amides, ppm, known, _certainty(systems["probability"]), names)
    return Section("Amides", note, [draw] * bool(names), key=legend(key))


def _draw_amides(
    ppm: np.ndarray, known: np.ndarray, certainty: np.ndarray, names: list[str]
) -> Html:
    (protons, nitrogens), paths = ppm, np.stack([ppm, known], axis=-1)
    across, up = Scale.holding("1H (ppm)", protons), Scale.holding("15N (ppm)", nitrogens)
    plot = Plot(1080, 680, across.reversed(), up.reversed())
    plot.lines(paths[0], paths[1], "component")
    for kind in ("unplaced", *CERTAINTY):
        plot.dots(protons[certainty == kind], nitrogens[certainty == kind], kind)
    plot.labels(protons, nitrogens, names)
    return figure(plot.svg())


def _to_check(backbone: Backbone, placed: Table, certainty: np.ndarray) -> Iterator[Html]:
    sequence, systems, shifts = (
        backbone.sequence,
        backbone.assignment.spin_systems,
        backbone.assignment.shifts,
    )
    is_proline = np.array([residue.type == "PRO" for residue in sequence])
    unsure = ~np.isin(certainty, ("sure", "unplaced"))
    sure_amides = [
        residue.code for residue, kind in zip(sequence, certainty, strict=True) if kind == "sure"
    ]
    odd = (shifts["probability"] < SURE) & np.isin(shifts["residue"], sure_amides)
    odd_shifts = (
        Residue(code, name).group + atom
        for code, name, atom in zip(
            *(shifts[column][odd] for column in ("residue", "residue_name", "atom")), strict=True
        )
    )
    lists = {
        "No amide": _stretches(sequence, (certainty == "unplaced") & ~is_proline),
        "Unsure amide": _stretches(sequence, unsure),
        "Unsure atom": ", ".join(odd_shifts),
    }
    terms = (tag("div", tag("dt", what), tag("dd", text or "none")) for what, text in lists.items())
    yield tag("dl", *terms)
    left = rows_of(systems, np.isnan(systems["probability"]) & (systems["kind"] == KINDS[0]))
    if len(left["id"]):
        names = [name for name in left if name.startswith("ppm") and np.isfinite(left[name]).any()]
        cells = ([f"{ppm:.2f}" if np.isfinite(ppm) else "" for ppm in left[name]] for name in names)
        titles = [name[4:].replace("_previous", " (i - 1)") for name in names]
        rows = [*zip(left["id"], *cells, strict=True)][:MOST_ROWS]
        yield table(["Spin system without a place", *titles], rows)


def _stretches(sequence: Sequence[Residue], chosen: np.ndarray) -> str:
    runs = [[*run] for flag, run in groupby(range(len(sequence)), chosen.__getitem__) if flag]
    ends = (dict.fromkeys(sequence[at].group for at in (run[0], run[-1])) for run in runs)
    return ", ".join(" to ".join(pair) for pair in ends)


def _secondary_section(backbone: Backbone) -> Section | None:
    sequence, shifts = backbone.sequence, backbone.assignment.shifts
    index = {residue.code: at for at, residue in enumerate(sequence)}
    ppm = np.full((len(sequence), len(ATOMS)), np.nan)
    for code, atom, value, chance in zip(
        *(shifts[name] for name in ("residue", "atom", "ppm", "probability")), strict=True
    ):
        if chance >= LIKELY:
            ppm[index[code], ATOMS.index(atom)] = value
    types = ["", *(residue.type for residue in sequence), ""]
    coil = [*map(random_coil, types[1:-1], types, types[2:])]
    carbonyl, alpha, beta = (ppm - coil - backbone.deviation).T[2:]
    series = {
        "CA - CB" if np.isfinite(beta).any() else "CA": alpha - np.nan_to_num(beta),
        "C": carbonyl,
    }
    numbers = np.arange(len(sequence)) + (sequence[0].number or 0)
    figures = [
        partial(_draw_secondary, title, numbers, values)
        for title, values in series.items()
        if np.isfinite(values).any()
    ]
    return Section("Secondary shifts", SECONDARY, figures) if figures else None


def _draw_secondary(title: str, numbers: np.ndarray, values: np.ndarray) -> Html:
    across = Scale("Residue", numbers[0] - 1, numbers[-1] + 1, least_step=1)
    plot = Plot(1080, 200, across, Scale.holding(f"{title} (ppm)", values, -2, 2))
    plot.level(0)
    for kind, chosen in (("positive", values > 0), ("negative", values < 0)):
        plot.bars(numbers[chosen], 0, values[chosen], f"{kind} bar")
    return figure(plot.svg())


def _spectra(backbone: Backbone) -> Html:
    assignment, rows = backbone.assignment, []
    for name, peaks in assignment.peaks.items():
        offsets = (
            f"{peaks[f'nucleus{column}'][0]} {ppm:+z.3f}"
            for column, ppm in enumerate(assignment.offsets[name], start=1)
        )
        rows.append(
            [name, backbone.experiments[name], *count_peaks(peaks).values(), ", ".join(offsets)]
        )
    titles = ["Name", "Experiment", "Peaks", "Labelled", "Found by prediction", "Offsets (ppm)"]
    seen = set(assignment.shifts["atom"])
    deviations = (
        f"{atom} {ppm:+z.2f}"
        for atom, ppm in zip(ATOMS, backbone.deviation, strict=True)
        if atom in seen
    )
    expected = "known shifts" if any(backbone.known) else "statistics"
    note = f"The shifts exceed the {expected} by {', '.join(deviations)} ppm on the whole."
    return joined([table(titles, rows), tag("p", note, kind="note") if seen else ""])
