"""Axes from Bruker's status parameters: `procs` first, and `acqus` for what those leave open."""

import math

from mpidecon.core.axis import Axis, Window
from mpidecon.formats.spectra.calibration import Field, is_half_dwell, recorded_axis
from mpidecon.formats.spectra.jcamp_records import Parameters
from mpidecon.formats.spectra.refusals import time_domain_axis

NO_WINDOW, EM, GM, SINE, QSINE = range(5)  # WDW
QUADRATURE_MODES = range(2, 7)  # FnMODE from QSEQ to echo-antiecho
REAL_TRANSFORMS = (1, 2)  # MC2: QSEQ and TPPI
MAGNITUDE_MODES = (2, 3)  # PH_mod: mc and ps
LARGEST_TRANSFORM = 2**31


def bruker_axis(
    processing: Parameters, acquisition: Parameters, size: int, name: str, direct: bool
) -> Axis:
    """`name`, such as F1, labels an axis that has no nucleus."""
    label = nucleus(processing, acquisition) or name
    if size == 1:
        return Axis(name, size, series=True)
    if processing.number("$FT_mod") == 0:
        if direct or acquisition.number("$FnMODE") in QUADRATURE_MODES:
            raise time_domain_axis(label)
        return Axis(name, size, series=True)
    full_size = transform_size(processing) or _size_of_sweep(processing, acquisition, size)
    if not direct and processing.number("$MC2") in REAL_TRANSFORMS:
        full_size = None  # signals from outside are mirrored at the edge, and do not wrap round
    return recorded_axis(
        label,
        size,
        width_hz=Field("SW_p", processing.number("$SW_p")),
        mhz=Field("SF", processing.number("$SF")),
        ppm=Field("OFFSET", processing.number("$OFFSET")),
        at_point=0,
        full_size=full_size,
        direct=direct,
        half_dwell=not direct and is_half_dwell(processing.number("$PHC1")),
        window=window(processing, acquisition, full_size),
    )


def nucleus(processing: Parameters, acquisition: Parameters) -> str:
    names = (processing.text("$AXNUC"), acquisition.text("$NUC1"))
    return next((name[:8] for name in names if name not in ("", "off")), "")


def transform_size(processing: Parameters) -> int | None:
    """The number of points from which a strip was cut."""
    size = processing.number("$FTSIZE")
    return int(size) if processing.number("$SI") <= size < LARGEST_TRANSFORM else None


def _size_of_sweep(processing: Parameters, acquisition: Parameters, size: int) -> int | None:
    width = processing.number("$SW_p")
    # SW_h is not kept up to date for indirect axes in older data.
    sweep = acquisition.number("$SW") * acquisition.number("$SFO1")
    sweep = sweep if sweep > 0 else acquisition.number("$SW_h")
    points = size * sweep / width if width > 0 else math.nan
    return round(points) if size - 0.5 < points < LARGEST_TRANSFORM else None


def window(processing: Parameters, acquisition: Parameters, full_size: int | None) -> Window | None:
    """None also after linear prediction or a magnitude calculation, which change the line."""
    acquired = (processing.number("$TDeff", 0) or acquisition.number("$TD")) / 2
    if (
        not (full_size and 2 <= acquired <= full_size)
        or processing.number("$ME_mod", 0)
        or processing.number("$PH_mod") in MAGNITUDE_MODES
    ):
        return None
    points, code = int(acquired), processing.number("$WDW")
    broadening, bell = processing.number("$LB"), processing.number("$SSB")
    if code == NO_WINDOW:
        return Window("none", points)
    if code == EM and math.isfinite(broadening):
        return Window("exponential", points, (broadening,))
    if code in (SINE, QSINE) and math.isfinite(bell):
        return Window("sine", points, (1 / bell if bell >= 2 else 0.0, 1.0, 1.0 + (code == QSINE)))
    sweep_hz = processing.number("$SW_p") * full_size / processing.number("$SI")
    top = processing.number("$GB") * points  # where a Gaussian window is highest
    if code == GM and broadening < 0 < top and 0 < -broadening * sweep_hz / top < math.inf:
        # exp(-pi LB t (1 - t / 2 t_top)), as NMRPipe's exp(pi g1 t - (0.6 pi g2 t)^2).
        gaussian_hz = math.sqrt(-broadening * sweep_hz / top / (2 * math.pi)) / 0.6
        return Window("gaussian", points, (-broadening, gaussian_hz, 0.0))
    return None
