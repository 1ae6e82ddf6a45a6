"""Reading the UCSF format of Sparky and POKY: big-endian headers, then tiles of float32."""

import struct
from pathlib import Path

import numpy as np

from mpidecon.core.errors import InputError, naming
from mpidecon.formats.opening import first_bytes
from mpidecon.formats.spectra.calibration import Field, label_in
from mpidecon.formats.spectra.display_axes import Dimension, display_axes
from mpidecon.formats.spectra.refusals import damaged_header, require_header
from mpidecon.formats.spectra.tiled import TiledFile, Tiling

SIGNATURE = b"UCSF NMR\0"
VALUES = np.dtype(">f4")
MOST_AXES = 4
# Signature, axes, components, version, length of the file.
FILE_HEADER = struct.Struct(">10s B B x B 118x i 44x")
# Nucleus, points (twice), tile, MHz, width in Hz, ppm of the centre, first-order phase, flags.
AXIS_HEADER = struct.Struct(">6s 2x 3i 3f 4x f 4x B 83x")


def open_ucsf(path: Path) -> TiledFile:
    start = first_bytes(path, FILE_HEADER.size + MOST_AXES * AXIS_HEADER.size)
    with naming(InputError, path):
        require_header(start, FILE_HEADER.size)
        _, count, components, _, _ = FILE_HEADER.unpack_from(start)
        if not 1 <= count <= MOST_AXES:
            raise damaged_header(f"it gives {count} axes")
        if components != 1:
            raise InputError(f"holds {components} components a point; save the real part alone")
        header_bytes = FILE_HEADER.size + count * AXIS_HEADER.size
        require_header(start, header_bytes)
        dimensions, tile = [], []
        records = AXIS_HEADER.iter_unpack(start[FILE_HEADER.size : header_bytes])
        for number, (name, size, _, edge, mhz, width, centre, phase, _) in enumerate(records, 1):
            tile.append(edge)
            dimensions.append(
                Dimension(
                    label_in(name) or f"w{number}",
                    size,
                    Field("the spectral width", width),
                    Field("the spectrometer frequency", mhz),
                    Field("the shift of the centre", centre),
                    at_point=size / 2,
                    first_order_phase=phase,
                )
            )
        tiling = Tiling(tuple(d.size for d in dimensions), tuple(tile), VALUES, header_bytes)
        tiling.check(path)
        return TiledFile([path.absolute()], display_axes(dimensions), tiling)
