"""Reading the .nv format of NMRView and NMRFx: a header in either byte order, then tiles."""

import math
import struct
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from mpidecon.core.axis import nucleus_of
from mpidecon.core.errors import InputError, naming
from mpidecon.formats.opening import first_bytes
from mpidecon.formats.spectra.calibration import Field, label_in
from mpidecon.formats.spectra.display_axes import Dimension, display_axes
from mpidecon.formats.spectra.refusals import damaged_header, require_header, time_domain_axis
from mpidecon.formats.spectra.tiled import TiledFile, Tiling
from mpidecon.formats.text import number_in, read_lines

MAGIC = 874032077
BYTE_ORDERS = {struct.pack(f"{order}i", MAGIC): order for order in "<>"}
HEADER_BYTES, FIRST_RECORD, MOST_AXES = 2048, 1024, 8
# Bytes of the file's header and of each tile's; axes, and how many of them are frequencies.
FILE_HEADER = "12x 2i 4x 2i"
RECORD = "2i 16x 4f i 8x 16s 2i 4x f 8x 3i 24x"
HZ, PPM = 2, 3


class Record(NamedTuple):
    """What the header says of a dimension. `refpt` counts from 0."""

    size: int
    tile: int
    sf: float
    sw: float
    refpt: float
    refval: float
    refunits: int
    label: bytes
    is_complex: int
    transformed: int
    first_order_phase: float
    zero_filled: int
    first_extracted: int
    last_extracted: int
    nucleus: str = ""  # only a .par file names it


def open_nmrview(path: Path) -> TiledFile:
    start = first_bytes(path, HEADER_BYTES)
    par_file = path.with_suffix(".par")
    has_par = par_file != path and par_file.is_file() and par_file.stat().st_size > 0
    corrections = [line.split() for line in read_lines(par_file)] if has_par else []
    with naming(InputError, path):
        require_header(start, HEADER_BYTES)
        order = BYTE_ORDERS[start[:4]]
        header_bytes, tile_header, count, frequencies = struct.unpack_from(
            order + FILE_HEADER, start
        )
        if not 1 <= count <= MOST_AXES:
            raise damaged_header(f"it gives {count} axes")
        if header_bytes < FIRST_RECORD or tile_header < 0:
            raise damaged_header(f"it gives headers of {header_bytes} and {tile_header} bytes")
        records = [Record(*r) for r in struct.iter_unpack(order + RECORD, start[FIRST_RECORD:])]
        records, frequencies = _corrected(_flagged(records[:count]), frequencies, corrections)
        shape, tile = zip(*((record.size, record.tile) for record in records[::-1]), strict=True)
        tiling = Tiling(shape, tile, np.dtype(f"{order}f4"), header_bytes, tile_header)
        tiling.check(path)
        dimensions = [
            _dimension(record, number, record.transformed == 1 and not 0 < frequencies < number)
            for number, record in enumerate(records, start=1)
        ]
        _require_real(records, dimensions)
        files = [path.absolute(), par_file.absolute()] if has_par else [path.absolute()]
        return TiledFile(files, display_axes(dimensions[::-1]), tiling)


def _flagged(records: list[Record]) -> list[Record]:
    """Older files flag no axis as transformed, and nor do the .par files that are made of them."""
    if any(record.transformed == 1 for record in records):
        return records
    return [record._replace(transformed=int(record.is_complex != 1)) for record in records]


def _corrected(
    records: list[Record], frequencies: int, par_lines: list[list[str]]
) -> tuple[list[Record], int]:
    """NMRView saves what a user changes in a .par file, and leaves the header alone."""
    for words in par_lines:
        changes: dict[str, Any]
        match words[:1], [number_in(word) for word in words[1:]]:
            case ["rdims"], [float(count)]:
                frequencies = int(count)
                continue
            case ["label"], [place, _, *_]:
                changes = {"label": words[2].encode()}
            case ["nucleus"], [place, _]:
                changes = {"nucleus": nucleus_of(words[2])}
            case ["sf" | "sw" as name], [place, float(value)]:
                changes = {name: value}
            case ["fdomain"], [place, float(flag)]:
                changes = {"transformed": int(flag)}
            case ["complex"], [place, float(flag)]:
                changes = {"is_complex": int(flag)}
            case ["ref"], [place, float(ppm), float(point)]:
                changes = {"refval": ppm, "refpt": point - 1, "refunits": PPM}
            case _:
                continue
        records = [r._replace(**changes) if n == place else r for n, r in enumerate(records, 1)]
    return _flagged(records), frequencies


def _dimension(record: Record, number: int, transformed: bool) -> Dimension:
    ppm = Field("refval or refpt", record.refval)
    if record.refunits == HZ and record.sf:
        ppm = ppm._replace(value=record.refval / record.sf)
    elif record.refunits != PPM:
        ppm = Field(f"refval in ppm (refunits is {record.refunits})", math.nan)
    extracted = record.last_extracted - record.first_extracted + 1 == record.size
    return Dimension(
        label_in(record.label) or f"D{number}",
        record.size,
        Field("sw", record.sw),
        Field("sf", record.sf),
        ppm,
        record.refpt,
        record.first_order_phase,
        transformed,
        record.zero_filled if extracted and record.zero_filled >= record.size else None,
        record.nucleus,
    )


def _require_real(records: list[Record], dimensions: list[Dimension]) -> None:
    complex_axes = {
        dimension.label: record.transformed == 1
        for record, dimension in zip(records, dimensions, strict=True)
        if record.is_complex == 1
    }
    for label, transformed in complex_axes.items():
        if not transformed:
            raise time_domain_axis(label)
    if complex_axes:
        raise InputError(
            f"holds imaginary parts along {', '.join(complex_axes)}; save the real part alone"
        )
