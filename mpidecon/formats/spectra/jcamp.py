"""Reading 1D spectra in JCAMP-DX, as XYDATA or NTUPLES, alone or among linked blocks.

nmrglue's reader is not used: it expands repeat counts without bound, and skips the check values.
"""

import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mpidecon.core.axis import Axis
from mpidecon.core.errors import InputError, naming, warn_user
from mpidecon.core.spectrum import Box
from mpidecon.formats.spectra import bruker_axes, jcamp_table
from mpidecon.formats.spectra.calibration import Field, recorded_axis
from mpidecon.formats.spectra.jcamp_records import (
    BYTE_ORDER_MARK,
    Parameters,
    Record,
    number_or_nan,
    plain,
    read_records,
)
from mpidecon.formats.spectra.refusals import damaged_header, raw_data, wrong_length

TABLE_LABELS = ("XYDATA", "XYPOINTS", "DATATABLE")
MOST_UNEVENNESS = 0.25  # points by which listed X values may stray from a grid


@dataclass
class JcampFile:
    """Text cannot be read in parts, so the one trace is held."""

    files: list[Path]
    axes: tuple[Axis, ...]
    values: np.ndarray

    def read(self, box: Box) -> np.ndarray:
        return self.values[box]


class Layout(NamedTuple):
    """What a block says of its table. `points` and `step` are NaN where it says nothing."""

    units: str
    first: float
    last: float
    points: float
    step: float
    x_factor: float
    y_factor: float


def is_jcamp(start: bytes) -> bool:
    text = start.removeprefix(BYTE_ORDER_MARK).lstrip()
    return text[:2] in (b"##", b"$$") and bool(re.search(rb"(?i)## ?JCAMP[-_ ]?(DX|CS) *=", text))


def open_jcamp(path: Path) -> JcampFile:
    records = read_records(path)
    with naming(InputError, path):
        block, *others = _spectra(records)
        parameters = Parameters(block)
        form, table = _real_table(block)
        layout = _layout(parameters, form)
        if plain(layout.units) in ("S", "SEC", "SECONDS"):
            raise raw_data("its X values are times")
        values, layout = _values(form, table, layout)
        axis = _axis(parameters, layout, len(values))
    if others:
        warn_user(f"{path}: holds {1 + len(others)} spectra; the first is read")
    return JcampFile([path.absolute()], (axis,), values)


def _spectra(records: list[Record]) -> list[list[Record]]:
    """The blocks that hold a 1D NMR spectrum; at least one."""
    if not any(label.startswith("END") for label, _ in records[-1:]):
        raise InputError("is truncated: it does not close with ##END=; export it again")
    blocks: list[list[Record]] = [[]]
    open_blocks = blocks[:]
    for label, value in records:
        if label == "TITLE":
            blocks.append([])
            open_blocks.append(blocks[-1])
        open_blocks[-1].append((label, value))
        if label == "END" and len(open_blocks) > 1:
            open_blocks.pop()
    kinds = [Parameters(block).text("DATA TYPE") for block in blocks]
    spectra = [
        block
        for block, kind in zip(blocks, kinds, strict=True)
        if plain(kind) == "NMRSPECTRUM"
        and not Parameters(block).number("NUM DIM") > 1
        and any(label in TABLE_LABELS for label, _ in block)
    ]
    if spectra:
        return spectra
    if any("FID" in plain(kind) for kind in kinds):
        raise raw_data("a JCAMP-DX FID")
    if "PARAMETERVALUES" in map(plain, kinds):
        raise InputError("holds parameters and no spectrum; give the folder that it lies in")
    found = next((kind[:40] for kind in kinds if plain(kind) not in ("", "LINK")), "not given")
    raise InputError(
        f"holds no table of a 1D NMR spectrum (its DATA TYPE is {found}); "
        "export one, or give a spectrum of more dimensions in another format"
    )


def _real_table(block: list[Record]) -> tuple[str, str]:
    """The form, such as (X++(R..R)), and the lines of the table that is not the imaginary part."""
    tables = [value.partition("\n") for label, value in block if label in TABLE_LABELS]
    real = [
        (plain(form), lines)
        for form, _, lines in tables
        if "(I..I)" not in plain(form) and "PEAKS" not in plain(form)
    ]
    if len(real) != 1:
        raise InputError(f"holds {len(real)} real traces in a block; export one 1D spectrum")
    return real[0]


def _layout(parameters: Parameters, form: str) -> Layout:
    if not parameters.text("NTUPLES"):
        first, last, points, step = map(parameters.number, ("FIRSTX", "LASTX", "NPOINTS", "DELTAX"))
        x_factor, y_factor = (parameters.number(f"{symbol}FACTOR", 1) for symbol in "XY")
        return Layout(parameters.text("XUNITS"), first, last, points, step, x_factor, y_factor)
    symbols = plain(parameters.text("SYMBOL")).split(",")

    def entry(label: str, symbol: str) -> str:
        entries = dict(zip(symbols, parameters.text(label).split(","), strict=False))
        return entries.get(symbol, "").strip()

    named = re.match(r"\((\w+)\+\+\((\w+)\.\.|\((\w)(\w)\.\.", form)
    x, y = filter(None, named.groups()) if named else "XY"
    first, last, points = (number_or_nan(entry(name, x)) for name in ("FIRST", "LAST", "VAR_DIM"))
    x_factor, y_factor = (number_or_nan(entry("FACTOR", symbol) or "1") for symbol in (x, y))
    return Layout(entry("UNITS", x), first, last, points, math.nan, x_factor, y_factor)


def _values(form: str, table: str, layout: Layout) -> tuple[np.ndarray, Layout]:
    """The intensities, and the layout with the ends of any X values that the table lists."""
    if layout.points > jcamp_table.MOST_POINTS:
        raise damaged_header(
            f"it gives {layout.points:.0f} points, and {jcamp_table.MOST_POINTS} are the most"
        )
    if not (math.isfinite(layout.y_factor) and layout.y_factor):
        raise damaged_header(f"the factor of Y is {layout.y_factor:g}")
    listed, values = (
        ([], jcamp_table.ordinates(table)) if "++" in form else jcamp_table.pairs(table)
    )
    # VNMR gives one point too many, but the right step.
    steps = abs((layout.last - layout.first) / layout.step) if layout.step else math.nan
    if abs(len(values) - layout.points) >= 1 and not abs(steps + 1 - len(values)) < 0.5:
        raise wrong_length(len(values), round(layout.points), "points")
    if len(values) < 2:
        raise InputError(f"its table holds {len(values)} points; export it again")
    with np.errstate(all="ignore"):  # what is not finite is refused later, with its place
        if listed:
            stray = np.abs(listed - np.linspace(listed[0], listed[-1], len(listed))).max()
            if not stray <= MOST_UNEVENNESS * abs(listed[-1] - listed[0]) / len(listed):
                raise InputError("its points are not evenly spaced; export the whole spectrum")
            first, last = listed[0] * layout.x_factor, listed[-1] * layout.x_factor
            layout = layout._replace(first=first, last=last)
        values_read = (np.array(values) * layout.y_factor).astype(np.float32)
    return values_read, layout


def _axis(parameters: Parameters, layout: Layout, size: int) -> Axis:
    mhz = Field(".OBSERVE FREQUENCY", parameters.number(".OBSERVE FREQUENCY"))
    bruker_mhz = parameters.number("$SF")  # that of 0 ppm, where the other is the carrier's
    if bruker_mhz > 0 and not abs(bruker_mhz - mhz.value) > 0.01 * bruker_mhz:
        mhz = Field("$SF", bruker_mhz)
    usable_mhz = mhz.value if mhz.value > 0 else 1.0  # the fault is found in `mhz` itself
    span = layout.first - layout.last
    match plain(layout.units):
        case "PPM":
            span, (point, ppm) = span * usable_mhz, (0.0, layout.first)
        case "HZ":
            point, ppm = _reference(parameters, layout, size, usable_mhz)
        case _:
            point, ppm = 0.0, math.nan
    nucleus = parameters.text(".OBSERVE NUCLEUS").replace("^", "")[:8]
    unchanged = parameters.number("$SI") == size  # since TopSpin processed it
    full_size = bruker_axes.transform_size(parameters) if unchanged else None
    return recorded_axis(
        nucleus or bruker_axes.nucleus(parameters, parameters) or "X",
        size,
        width_hz=Field("the span from first to last X", abs(span) * size / (size - 1)),
        mhz=mhz,
        ppm=Field("the first X in Hz or ppm", ppm),
        at_point=point,
        rising=span < 0,
        full_size=full_size,
        direct=True,
        window=bruker_axes.window(parameters, parameters, full_size),
    )


def _reference(
    parameters: Parameters, layout: Layout, size: int, mhz: float
) -> tuple[float, float]:
    """A point and its shift, for X in Hz: these may count from the spectrum's edge."""
    top, bottom = (0, size - 1) if layout.first > layout.last else (size - 1, 0)
    from_edge = min(layout.first, layout.last) == 0
    # Kind, compound (whose name may hold commas), point from 1, shift.
    entries = parameters.text(".SHIFT REFERENCE").strip("()").split(",")
    point, ppm = (number_or_nan(entry) for entry in ["", "", *entries[2:]][-2:])
    if math.isfinite(ppm) and 1 <= point <= size:
        return point - 1, ppm
    if offset := parameters.number("$OFFSET", 0):
        return top, offset
    if from_edge and point == 0 and ppm:
        return top, ppm
    if from_edge and (hz_below_zero := parameters.number("$REFERENCE_POINT", 0)):
        return bottom, -hz_below_zero / mhz
    return 0, layout.first / mhz
