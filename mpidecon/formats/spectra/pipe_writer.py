"""Writing a spectrum as one NMRPipe stream, slab by slab."""

import math
from collections.abc import Callable, Sequence
from pathlib import Path

from mpidecon.core.axis import Axis, direct_axis, frequency_axes
from mpidecon.core.chunks import slabs
from mpidecon.core.errors import InputError
from mpidecon.core.spectrum import Source, shape_of
from mpidecon.formats.spectra.falling import Falling
from mpidecon.formats.spectra.pipe_header import DIRECT, WINDOW_KINDS

SIZE_FIELDS = ("FDSIZE", "FDSPECNUM", "FDF3SIZE", "FDF4SIZE")
STATES = 2.0


def write_pipe(source: Source, path: Path, on_progress: Callable[[float], None]) -> None:
    source, shape = Falling(source), shape_of(source)
    written = 0
    with path.open("wb") as file:
        file.write(header_bytes(source.axes))
        for box in slabs(shape, [1] * len(shape)):
            values = source.read(box)
            file.write(values.tobytes())
            written += values.size
            on_progress(written / math.prod(shape))


def header_bytes(axes: Sequence[Axis]) -> bytes:
    from nmrglue import pipe  # slow to import, and only writing needs it

    if len(axes) > len(SIZE_FIELDS):
        raise InputError(f"NMRPipe files have at most four axes, not {len(axes)}; write a store")
    fastest_first = list(reversed(axes))
    frequency_places = [place for place, axis in enumerate(fastest_first) if not axis.series]
    direct_place = frequency_places[::-1][direct_axis(frequency_axes(axes))]
    order = [1, 3, 4]
    order.insert(direct_place, DIRECT)

    header = pipe.create_empty_dic()
    header |= {f"FDDIMORDER{place}": float(number) for place, number in enumerate(order, start=1)}
    header |= {
        "FDDIMORDER": [float(number) for number in order],
        "FDDIMCOUNT": float(len(axes)),
        "FDTRANSPOSED": float(direct_place == 1),
        "FDPIPEFLAG": float(len(axes) > 2),
        "FDQUADFLAG": 1.0,
        "FD2DPHASE": STATES,
        "FDFILECOUNT": 1.0,
        "FDREALSIZE": float(axes[-1].size),
    }
    for axis, size_field, number in zip(fastest_first, SIZE_FIELDS, order, strict=False):
        header[size_field] = float(axis.size)
        header[f"FDF{number}LABEL"] = axis.label.encode("ascii", "replace")[:8].decode()
        header |= {f"FDF{number}{name}": float(value) for name, value in _fields(axis).items()}
    return pipe.dic2fdata(header).tobytes()


def _fields(axis: Axis) -> dict[str, float]:
    if axis.series:
        return {"FTFLAG": 0, "QUADFLAG": 1, "SW": axis.size, "OBS": 1, "TDSIZE": axis.size}
    fields = {
        "FTFLAG": 1,
        "QUADFLAG": 1,
        "OBS": axis.mhz,
        "SW": axis.step_hz * axis.size,
        "ORIG": axis.last_ppm * axis.mhz,
        "CENTER": axis.size // 2 + 1,
        "CAR": float(axis.ppm(axis.size // 2)),
        "FTSIZE": axis.full_size,
        "P1": 180 * axis.half_dwell,
    }
    if axis.full_size > axis.size:
        fields |= {"X1": 1, "XN": axis.size}
    if window := axis.window:
        fields |= {"TDSIZE": window.acquired, "APOD": window.acquired * axis.size // axis.full_size}
        fields |= {"APODCODE": WINDOW_KINDS.index(window.kind)}
        fields |= {f"APODQ{n}": value for n, value in enumerate(window.parameters, start=1)}
    return fields
