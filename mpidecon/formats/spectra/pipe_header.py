"""The NMRPipe header: 512 float32 words that describe up to four dimensions.

It is read here and not by nmrglue, whose import alone takes longer than picking a 2D spectrum.
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from mpidecon.core.axis import Axis, Window, nucleus_of
from mpidecon.core.errors import InputError
from mpidecon.formats.spectra.calibration import Field, is_half_dwell, label_in, recorded_axis
from mpidecon.formats.spectra.refusals import damaged_header, require_header

HEADER_BYTES = 2048
BYTE_ORDER_MARK = np.float32(2.345)
DIRECT = 2  # NMRPipe calls the directly detected dimension F2

DIMENSION_COUNT, DIMENSION_ORDER, STREAM_FLAG, PHASE_2D = 9, 24, 57, 256
TPPI = 1
SIZE_WORDS = (99, 219, 15, 32)  # X, Y, Z, A: by place in the file, fastest first
DIMENSION_WORDS = {  # F1, F2, F3, F4: by dimension, wherever transposing has put it
    "LABEL": (18, 16, 20, 22),
    "SW": (229, 100, 11, 29),
    "OBS": (218, 119, 10, 28),
    "ORIG": (249, 101, 12, 30),
    "CAR": (67, 66, 68, 69),
    "AQSIGN": (475, 64, 476, 477),
    "FTFLAG": (222, 220, 13, 31),
    "QUADFLAG": (55, 56, 51, 54),
    "FTSIZE": (98, 96, 200, 201),
    "TDSIZE": (387, 386, 388, 389),
    "APOD": (428, 95, 50, 53),
    "X1": (259, 257, 261, 263),
    "XN": (260, 258, 262, 264),
    "P1": (246, 110, 61, 63),
    "APODCODE": (414, 413, 400, 405),
    "APODQ1": (420, 415, 401, 406),
    "APODQ2": (421, 416, 402, 407),
    "APODQ3": (422, 417, 403, 408),
}
WindowKind = Literal["none", "sine", "exponential", "gaussian"]
WINDOW_KINDS: tuple[WindowKind, ...] = ("none", "sine", "exponential", "gaussian")  # by APODCODE
WINDOW_PARAMETERS = (0, 3, 1, 3)


@dataclass(frozen=True)
class PipeHeader:
    """`axes` and `imaginary` (whether imaginary parts are stored too) run slowest first."""

    dtype: np.dtype
    axes: tuple[Axis, ...]
    imaginary: tuple[bool, ...]
    stream: bool
    time_domain: tuple[str, ...]  # the labels of axes that have yet to be transformed

    @property
    def stored_shape(self) -> tuple[int, ...]:
        return tuple(
            a.size * (1 + extra) for a, extra in zip(self.axes, self.imaginary, strict=True)
        )


def byte_order(start: bytes) -> np.dtype | None:
    """The type of a file's words, or None if it is not NMRPipe."""
    for dtype in map(np.dtype, ("<f4", ">f4")):
        if len(start) >= 12 and np.frombuffer(start, dtype, 3)[2] == BYTE_ORDER_MARK:
            return dtype
    return None


def parse_header(header: bytes) -> PipeHeader:
    dtype = byte_order(header)
    if dtype is None:
        raise InputError("is not an NMRPipe file; give files of other formats by name")
    require_header(header, HEADER_BYTES)
    words = np.frombuffer(header, dtype, HEADER_BYTES // 4).tolist()
    if words[DIMENSION_COUNT] not in (1, 2, 3, 4):
        raise damaged_header(f"FDDIMCOUNT is {words[DIMENSION_COUNT]:g}")
    order = words[DIMENSION_ORDER : DIMENSION_ORDER + int(words[DIMENSION_COUNT])]
    if len(set(order) & {1, 2, 3, 4}) < len(order):
        raise damaged_header(f"FDDIMORDER is {order}")

    axes: list[Axis] = []
    imaginary: list[bool] = []
    time_domain: list[str] = []
    for place, dimension in enumerate(map(int, order)):
        field = {name: words[at[dimension - 1]] for name, at in DIMENSION_WORDS.items()}
        label = _label(header, dimension)
        size = words[SIZE_WORDS[place]]
        if not (1 <= size < 2**31 and size == int(size)):
            raise damaged_header(f"axis {label} has {size:g} points")
        is_complex = field["QUADFLAG"] == 0
        is_tppi = dimension == 1 and words[PHASE_2D] == TPPI and bool(nucleus_of(label))
        if not field["FTFLAG"] and size > 1 and (is_complex or is_tppi or dimension == DIRECT):
            time_domain.append(label)
        # X counts complex points, and so does Y beside a real X. Other sizes count real ones.
        if is_complex and (place > 1 or (place == 1 and imaginary[0])):
            size //= 2
        is_complex = is_complex and size > 1
        axes.append(_axis(label, max(1, int(size)), dimension, field))
        imaginary.append(is_complex)
    stream = bool(words[STREAM_FLAG])
    return PipeHeader(dtype, tuple(axes[::-1]), tuple(imaginary[::-1]), stream, tuple(time_domain))


def _label(header: bytes, dimension: int) -> str:
    start = 4 * DIMENSION_WORDS["LABEL"][dimension - 1]
    return label_in(header[start : start + 8]) or f"F{dimension}"


def _axis(label: str, size: int, dimension: int, field: dict[str, float]) -> Axis:
    counts_planes = field["OBS"] == 1 and not nucleus_of(label)
    if size == 1 or not field["FTFLAG"] or counts_planes:
        return Axis(label, size, series=True)
    width_hz, mhz, origin = (Field(f"FDF{dimension}{n}", field[n]) for n in ("SW", "OBS", "ORIG"))
    field = {name: value if math.isfinite(value) else 0.0 for name, value in field.items()}
    extracted = field["XN"] - field["X1"] + 1 == size < field["FTSIZE"] < 2**31
    full_size = int(field["FTSIZE"]) if extracted else size
    return recorded_axis(
        label,
        size,
        width_hz=width_hz,
        mhz=mhz,
        ppm=origin._replace(value=origin.value / (mhz.value or 1)),
        at_point=size - 1,
        # A transform size that nothing explains means that the records have gone stale.
        full_size=full_size if extracted or field["FTSIZE"] in (0, size) else None,
        direct=dimension == DIRECT,
        half_dwell=dimension != DIRECT and is_half_dwell(field["P1"]),
        window=_window(field, full_size, extracted),
    )


def _window(field: dict[str, float], full_size: int, extracted: bool) -> Window | None:
    # Extraction scales APOD along with the sweep width, and leaves TDSIZE alone.
    acquired = field["TDSIZE"] if extracted else field["APOD"] or field["TDSIZE"]
    if not 2 <= acquired <= full_size or field["APODCODE"] not in range(len(WINDOW_KINDS)):
        return None
    code = int(field["APODCODE"])
    parameters = tuple(round(field[f"APODQ{n + 1}"], 6) for n in range(WINDOW_PARAMETERS[code]))
    return Window(WINDOW_KINDS[code], int(acquired), parameters)
