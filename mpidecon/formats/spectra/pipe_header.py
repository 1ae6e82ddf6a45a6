"""The NMRPipe header: 512 float32 words that describe up to four dimensions.

It is read here and not by nmrglue, whose import alone takes longer than picking a 2D spectrum.
"""

import math
import re
from dataclasses import dataclass
from typing import Literal

import numpy as np

from mpidecon.core.axis import Axis, Window, nucleus_of
from mpidecon.core.errors import InputError

HEADER_BYTES = 2048
BYTE_ORDER_MARK = np.float32(2.345)
PLACEHOLDER = np.float32(999.99)
DIRECT = 2  # NMRPipe calls the directly detected dimension F2

DIMENSION_COUNT, DIMENSION_ORDER, STREAM_FLAG, PHASE_2D = 9, 24, 57, 256
TPPI = 1
SIZE_WORDS = (99, 219, 15, 32)  # X, Y, Z, A: by place in the file, fastest first
DIMENSION_WORDS = {  # F1, F2, F3, F4: by dimension, wherever transposing has put it
    "LABEL": (18, 16, 20, 22),
    "SW": (229, 100, 11, 29),
    "OBS": (218, 119, 10, 28),
    "ORIG": (249, 101, 12, 30),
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
        raise InputError("is not an NMRPipe file")
    if len(header) < HEADER_BYTES:
        raise InputError(f"is truncated: {len(header)} bytes of a {HEADER_BYTES}-byte header")
    words = np.frombuffer(header, dtype, HEADER_BYTES // 4).tolist()
    if words[DIMENSION_COUNT] not in (1, 2, 3, 4):
        raise InputError(f"the header is damaged: FDDIMCOUNT is {words[DIMENSION_COUNT]:g}")
    order = words[DIMENSION_ORDER : DIMENSION_ORDER + int(words[DIMENSION_COUNT])]
    if len(set(order) & {1, 2, 3, 4}) < len(order):
        raise InputError(f"the header is damaged: FDDIMORDER is {order}")

    axes: list[Axis] = []
    imaginary: list[bool] = []
    for place, dimension in enumerate(map(int, order)):
        field = {name: words[at[dimension - 1]] for name, at in DIMENSION_WORDS.items()}
        label = _label(header, dimension)
        size = words[SIZE_WORDS[place]]
        if not (1 <= size < 2**31 and size == int(size)):
            raise InputError(f"the header is damaged: axis {label} has {size:g} points")
        is_complex = field["QUADFLAG"] == 0
        is_tppi = dimension == 1 and words[PHASE_2D] == TPPI and bool(nucleus_of(label))
        if not field["FTFLAG"] and size > 1 and (is_complex or is_tppi or dimension == DIRECT):
            raise InputError(f"axis {label} is in the time domain; Fourier transform it first")
        # X counts complex points, and so does Y beside a real X. Other sizes count real ones.
        if is_complex and (place > 1 or (place == 1 and imaginary[0])):
            size //= 2
        is_complex = is_complex and size > 1
        axes.append(_axis(label, max(1, int(size)), dimension, field))
        imaginary.append(is_complex)
    if all(axis.series for axis in axes):
        raise InputError("has no frequency axis; Fourier transform it first")
    return PipeHeader(
        dtype, tuple(reversed(axes)), tuple(reversed(imaginary)), bool(words[STREAM_FLAG])
    )


def _label(header: bytes, dimension: int) -> str:
    start = 4 * DIMENSION_WORDS["LABEL"][dimension - 1]
    text = header[start : start + 8].partition(b"\0")[0].decode("ascii", "ignore")
    return re.sub(r"[^ -~]", "", text).strip() or f"F{dimension}"


def _axis(label: str, size: int, dimension: int, field: dict[str, float]) -> Axis:
    counts_planes = field["OBS"] == 1 and not nucleus_of(label)
    if size == 1 or not field["FTFLAG"] or counts_planes:
        return Axis(label, size, series=True)
    for name in ("SW", "OBS", "ORIG"):
        value = field[name]
        if not math.isfinite(value) or (name != "ORIG" and (value <= 0 or value == PLACEHOLDER)):
            raise InputError(
                f"axis {label} is not calibrated: FDF{dimension}{name} is {value:g}; "
                "correct the header, for example with NMRPipe's sethdr"
            )
    field = {name: value if math.isfinite(value) else 0.0 for name, value in field.items()}
    step_hz = field["SW"] / size
    extracted = field["XN"] - field["X1"] + 1 == size < field["FTSIZE"] < 2**31
    full_size = field["FTSIZE"] if extracted else size
    return Axis(
        label,
        size,
        (field["ORIG"] + step_hz * (size - 1)) / field["OBS"],
        field["ORIG"] / field["OBS"],
        field["OBS"],
        direct=dimension == DIRECT,
        # A transform size that nothing explains means that the records have gone stale.
        sweep_hz=step_hz * full_size if extracted or field["FTSIZE"] in (0, size) else None,
        half_dwell=dimension != DIRECT and abs(abs(field["P1"]) - 180) < 20,
        window=_window(field, full_size, extracted),
    )


def _window(field: dict[str, float], full_size: float, extracted: bool) -> Window | None:
    # Extraction scales APOD along with the sweep width, and leaves TDSIZE alone.
    acquired = field["TDSIZE"] if extracted else field["APOD"] or field["TDSIZE"]
    if not 2 <= acquired <= full_size or field["APODCODE"] not in range(len(WINDOW_KINDS)):
        return None
    code = int(field["APODCODE"])
    parameters = tuple(round(field[f"APODQ{n + 1}"], 6) for n in range(WINDOW_PARAMETERS[code]))
    return Window(WINDOW_KINDS[code], int(acquired), parameters)
