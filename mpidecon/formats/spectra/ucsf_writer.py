"""Writing a spectrum in the UCSF format, slab by slab."""

import math
from collections.abc import Callable
from pathlib import Path

from mpidecon.core.axis import Axis
from mpidecon.core.chunks import chunk_shape, cut_into_chunks, slabs
from mpidecon.core.errors import InputError
from mpidecon.core.spectrum import Source, shape_of
from mpidecon.formats.spectra.falling import Falling
from mpidecon.formats.spectra.tiled import Tiling
from mpidecon.formats.spectra.ucsf import AXIS_HEADER, FILE_HEADER, MOST_AXES, SIGNATURE, VALUES

VERSION = 2
TRANSFORMED = 0x80
NAME_LENGTH = 5
LONGEST_RECORDED = 2**31 - 1  # the length is a 32-bit field, on which readers do not rely


def write_ucsf(source: Source, path: Path, on_progress: Callable[[float], None]) -> None:
    count = len(source.axes)
    if not 2 <= count <= MOST_AXES:
        other = "NMRPipe (.ft1)" if count == 1 else "a store (.h5)"
        raise InputError(f"UCSF files have two to four axes, not {count}; write {other}")
    source = Falling(source)
    header_bytes = FILE_HEADER.size + count * AXIS_HEADER.size
    tiling = Tiling(shape_of(source), chunk_shape(source.axes), VALUES, header_bytes)
    with path.open("wb") as file:
        file.write(
            FILE_HEADER.pack(SIGNATURE, count, 1, VERSION, min(tiling.file_bytes, LONGEST_RECORDED))
        )
        file.writelines(map(_axis_header, source.axes, tiling.tile))
        written = 0
        for box in slabs(tiling.shape, tiling.tile):
            values = source.read(box)
            file.write(cut_into_chunks(values, tiling.tile).astype(VALUES).data)
            written += values.size
            on_progress(written / math.prod(tiling.shape))


def _axis_header(axis: Axis, edge: int) -> bytes:
    # Sparky knows an axis by its nucleus alone.
    name = (axis.nucleus or axis.label).encode("ascii", "replace")[:NAME_LENGTH]
    if axis.series:  # at 1 MHz, with "shifts" that fall from the number of planes to 1
        scale = (1.0, float(axis.size), axis.size / 2)
    else:
        scale = (axis.mhz, axis.step_hz * axis.size, float(axis.ppm(axis.size / 2)))
    phase = 180.0 * axis.half_dwell
    return AXIS_HEADER.pack(name, axis.size, axis.size, edge, *scale, phase, TRANSFORMED)
