"""NMRPipe's peak tables."""

import math
import re

import numpy as np

from mpidecon.chemistry.annotated import AnnotatedList, Dimension
from mpidecon.core.axis import nucleus_of
from mpidecon.core.errors import InputError
from mpidecon.formats.lines import Line
from mpidecon.formats.peaklists.cells import numbers, one_line
from mpidecon.formats.peaklists.entries import Entry, Parsed, located
from mpidecon.formats.text import number_in

HEADER = re.compile(r"\s*(vars|variables)\s.*\b[xyza]_(ppm|axis)\b", re.IGNORECASE)
KEYWORDS = ("VARS", "VARIABLES", "FORMAT", "REMARK", "DATA", "NULLVALUE", "NULLSTRING")
LETTERS = "XYZA"  # fastest axis first
NULL_VALUE, NO_LABEL = -666, "None"
HALF_BOX = 1.0  # FWHM around a peak, for programs that fit it


def parse(lines: list[Line]) -> Parsed:
    header = next(line for line in lines if HEADER.match(line.text))
    titles = header.text.upper().split()[1:]
    columns = [at for at, title in enumerate(titles) if re.fullmatch(r"[XYZA]_PPM", title)]
    if not columns:
        raise InputError("has positions only in points; add the columns X_PPM, Y_PPM")
    rows = [(line, cells) for line in lines if (cells := line.text.split())]
    nulls = {
        null for _, c in rows if c[0].upper() in ("NULLVALUE", "NULLSTRING") for null in c[1:2]
    }
    null_values = {number_in(null) for null in nulls}
    entries = []
    for line, cells in rows:
        if line.number < header.number or cells[0].upper() in KEYWORDS or cells[0][0] == "#":
            continue
        if "ASS" in titles and len(cells) >= len(titles) - 1:  # a label may be blank, or words
            at, count = titles.index("ASS"), len(cells) - len(titles) + 1
            cells = [*cells[:at], " ".join(cells[at : at + count]), *cells[at + count :]]
        if len(cells) != len(titles):
            raise InputError(
                f"line {line.number}: has {len(cells)} cells for {len(titles)} VARS; "
                "correct or delete the line"
            )
        row = dict(zip(titles, cells, strict=True))
        label = row.get("ASS", "")
        height, volume = (
            "" if number_in(cell := row.get(title, "")) in null_values else cell
            for title in ("HEIGHT", "VOL")
        )
        label = "" if label in (NO_LABEL, *nulls) else label
        entries.append(
            Entry(located(line, cells, columns), label, row.get("INDEX", ""), height, volume)
        )
    described = {c[1].upper(): c[2:] for _, c in rows if c[0].upper() == "DATA" and len(c) > 2}
    letters = [titles[at][0] for at in columns]
    return Parsed("pipe", [_dimension(a, described.get(f"{a}_AXIS")) for a in letters], entries)


def _dimension(letter: str, words: list[str] | None) -> Dimension:
    """From a line such as DATA X_AXIS HN 1 1024 10.5ppm 6.0ppm."""
    label, *figures = words or [""]
    grid = None
    match [number_in(figure.lower().removesuffix("ppm")) for figure in figures]:
        case [1, float(size), float(first), float(last)] if 1 < size < 2**31 and first != last:
            grid = (int(size), first, last)
    return Dimension(label, nucleus_of(label), place=LETTERS.index(letter), grid=grid)


def write(listed: AnnotatedList, heights: np.ndarray | None = None) -> str:
    """NMRDraw places peaks by their points, which only a list that knows its grid can give.

    The `heights[peak, plane]` of a series are written over the first plane's, as nlinLS does.
    """
    peaks = listed.peaks
    header = []
    columns: dict[str, tuple[str, np.ndarray]] = {"INDEX": ("%5d", peaks["id"])}
    letters = [LETTERS[place] for place in _places(listed)]
    for letter, ppm in zip(letters, peaks.ppm.T, strict=True):
        columns[f"{letter}_PPM"] = ("%10.5f", ppm)
    for at, (letter, name) in enumerate(zip(letters, listed.axis_names, strict=True)):
        if grid := listed.dimensions[at].grid:
            header.append(
                f"DATA  {letter}_AXIS {name} 1 {grid[0]} {grid[1]:.5f}ppm {grid[2]:.5f}ppm"
            )
            columns |= _grid_columns(listed, at, letter, grid)
    for title, name in (("HEIGHT", "height"), ("DHEIGHT", "height_err"), ("VOL", "volume")):
        if name in peaks:
            columns[title] = ("%+e", peaks[name])
    labels = [re.sub(r"[ #]", "_", one_line(label)) or NO_LABEL for label in peaks.labels]
    columns |= {"TYPE": ("%d", np.ones(len(peaks))), "ASS": ("%s", np.array(labels, object))}
    cluster = peaks.table.get("cluster", np.arange(1, len(peaks) + 1))
    _, group, members = np.unique(cluster, return_inverse=True, return_counts=True)
    columns |= {"CLUSTID": ("%4d", cluster), "MEMCNT": ("%4d", members[group])}
    for plane, own in enumerate(() if heights is None else heights.T):
        columns[f"Z_A{plane}"] = ("%+e", own / np.where(peaks["height"], peaks["height"], np.nan))

    layout = " ".join(layout for layout, _ in columns.values())
    header += ["", f"VARS   {' '.join(columns)}", f"FORMAT {layout}", ""]
    cells = [
        np.nan_to_num(values, nan=NULL_VALUE) if values.dtype.kind == "f" else values
        for _, values in columns.values()
    ]
    if any(values.dtype.kind == "f" and np.isnan(values).any() for _, values in columns.values()):
        header += [f"NULLVALUE {NULL_VALUE}", ""]
    rows = [layout % row for row in zip(*cells, strict=True)]
    return "".join(f"{line}\n" for line in ("REMARK Written by mpidecon", *header, *rows))


def _places(listed: AnnotatedList) -> list[int]:
    """Without a spectrum to go by, X is the detected axis or else the last proton."""
    dimensions, nuclei = listed.dimensions, listed.nuclei
    fastest_first = sorted(
        range(len(dimensions)),
        key=lambda at: (
            dimensions[at].place or 0,
            not dimensions[at].direct,
            nuclei[at] != "1H",
            -at,
        ),
    )
    return [fastest_first.index(at) for at in range(len(dimensions))]


def _grid_columns(
    listed: AnnotatedList, at: int, letter: str, grid: tuple[int, float, float]
) -> dict[str, tuple[str, np.ndarray]]:
    """In points from 1, where the peak is observed."""
    (size, first, last), dimension = grid, listed.dimensions[at]
    step = (last - first) / (size - 1)
    aliasing = np.multiply(numbers(listed.peaks, f"fold{at + 1}"), dimension.sweep_ppm)
    point = 1 + (listed.peaks.ppm[:, at] - np.nan_to_num(aliasing) - first) / step
    columns = {f"{letter}_AXIS": ("%9.3f", point)}
    if f"width{at + 1}_hz" in listed.peaks and math.isfinite(dimension.mhz):
        hz = listed.peaks[f"width{at + 1}_hz"]
        width = hz / abs(step * dimension.mhz)
        columns |= {
            f"{letter}W": ("%7.3f", width),
            f"{letter}W_HZ": ("%8.3f", hz),
            f"{letter}1": ("%4d", np.floor(point - HALF_BOX * width).clip(1, size)),
            f"{letter}3": ("%4d", np.ceil(point + HALF_BOX * width).clip(1, size)),
        }
    return columns
