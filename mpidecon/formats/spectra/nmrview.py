"""Reading the .nv format of NMRView and NMRFx: a header in either byte order, then tiles."""

import math
import struct
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mpidecon.core.errors import InputError, naming
from mpidecon.formats.opening import first_bytes
from mpidecon.formats.spectra.calibration import Field, label_in
from mpidecon.formats.spectra.display_axes import Dimension, display_axes
from mpidecon.formats.spectra.refusals import damaged_header, require_header, time_domain_axis
from mpidecon.formats.spectra.tiled import TiledFile, Tiling
from mpidecon.formats.text import number_in

MAGIC = 874032077
BYTE_ORDERS = {struct.pack(f"{order}i", MAGIC): order for order in "<>"}
HEADER_BYTES, FIRST_RECORD, MOST_AXES = 2048, 1024, 8
# Bytes of the file's header and of each tile's; axes, and how many of them are frequencies.
FILE_HEADER = "12x 2i 4x 2i"
RECORD = "2i 16x 4f i 8x 16s 2i 4x f 8x 3i 24x"
HZ, PPM = 2, 3
MOST_PAR_BYTES = 1 << 20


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


def open_nmrview(path: Path) -> TiledFile:
    start = first_bytes(path, HEADER_BYTES)
    par_file = path.with_suffix(".par")
    has_par = par_file != path and par_file.is_file() and par_file.stat().st_size > 0
    corrections = first_bytes(par_file, MOST_PAR_BYTES) if has_par else b""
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
        records = _corrected(records[:count], corrections)
        shape, tile = zip(*((record.size, record.tile) for record in records[::-1]), strict=True)
        tiling = Tiling(shape, tile, np.dtype(f"{order}f4"), header_bytes, tile_header)
        tiling.check(path)
        flagged = any(record.transformed == 1 for record in records)  # older files set no flags
        dimensions = [
            _dimension(
                record,
                number,
                transformed=(record.transformed == 1 or not flagged)
                and not 0 < frequencies < number,
            )
            for number, record in enumerate(records, start=1)
        ]
        _require_real(records, dimensions)
        files = [path.absolute(), par_file.absolute()] if has_par else [path.absolute()]
        return TiledFile(files, display_axes(dimensions[::-1]), tiling)


def _corrected(records: list[Record], par_content: bytes) -> list[Record]:
    """NMRView saves new labels and referencing in a .par file, and leaves the header alone."""
    numbers = {str(place + 1).encode(): place for place in range(len(records))}
    for line in par_content.splitlines():
        words = line.split()
        if len(words) < 3 or words[1] not in numbers:
            continue
        place = numbers[words[1]]
        record = records[place]
        match words[0], [number_in(word.decode("latin-1")) for word in words[2:]]:
            case b"label", _:
                records[place] = record._replace(label=words[2])
            case b"sf", [float(sf)]:
                records[place] = record._replace(sf=sf)
            case b"sw", [float(sw)]:
                records[place] = record._replace(sw=sw)
            case b"ref", [float(ppm), float(point)]:
                records[place] = record._replace(refval=ppm, refpt=point - 1, refunits=PPM)
    return records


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
