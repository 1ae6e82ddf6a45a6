"""Reading time-domain NMRPipe data, as its converters leave them."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from mpidecon.core.acquisition import DIRECT_MODE, Acquisition, TimeAxis
from mpidecon.core.axis import nucleus_of
from mpidecon.core.errors import InputError, naming
from mpidecon.formats.raw.files import FidFiles, RawFile, labelled, wrong_size
from mpidecon.formats.raw.schedule import (
    fids_per_sample,
    read_schedule,
    sampled,
    schedule_beside,
    thinned,
)
from mpidecon.formats.spectra.pipe import INDEX, numbered_file
from mpidecon.formats.spectra.pipe_header import (
    DIMENSION_ORDER,
    DIMENSION_WORDS,
    DIRECT,
    HEADER_BYTES,
    PHASE_2D,
    TPPI,
    PipeHeader,
    parse_header,
)

GROUP_DELAY, GROUP_DELAY_FLAG, IGNORE_GROUP_DELAY = 40, 41, -1
SEQUENTIAL, ALTERNATING, NEGATED = 1, 2, 16  # bits of AQSIGN
MAGNITUDE = 0  # FD2DPHASE


def open_pipe(path: Path, first: Path, start: bytes) -> RawFile:
    """`path` may be a pattern; `first` is then its first file."""
    with naming(InputError, path):
        header = parse_header(start)
    words = np.frombuffer(start, header.dtype, HEADER_BYTES // 4).tolist()
    dimensions = [int(words[DIMENSION_ORDER + place]) for place in range(len(header.axes))][::-1]
    fields = [{name: words[at[n - 1]] for name, at in DIMENSION_WORDS.items()} for n in dimensions]
    if not header.time_domain:
        raise InputError(f"{path}: is a spectrum already; pick it with `mpidecon pick`")
    if any(field["FTFLAG"] for field in fields) or dimensions[-1] != DIRECT:
        raise InputError(
            f"{path}: is partly processed or transposed; give the converter's own output, "
            "or the spectrometer's folder"
        )
    axes = labelled([_axis(header, n, field, words[PHASE_2D]) for n, field in enumerate(fields)])
    rows = [axis.rows for axis in axes[:-1]]
    fids = _fids(path, first, header)
    delay = words[GROUP_DELAY] if words[GROUP_DELAY_FLAG] != IGNORE_GROUP_DELAY else 0.0
    order = np.arange(fids.count).reshape(rows)
    acquisition = Acquisition(axes, order, group_delay=delay if delay > 0 else 0.0)
    raw = RawFile("pipe", path, acquisition, fids, list(fids.paths))
    if not (rows and (listed := schedule_beside(path))):
        return raw
    schedule = read_schedule(listed)
    if len(schedule) * fids_per_sample(acquisition) == fids.count:
        sparse: Acquisition | None = sampled(acquisition, schedule, fids.count, listed)
    else:
        sparse = thinned(acquisition, schedule, fids)
    return replace(raw, acquisition=sparse, files=[*raw.files, listed]) if sparse else raw


def _axis(header: PipeHeader, place: int, field: dict[str, float], phase_2d: float) -> TimeAxis:
    label, is_complex = header.axes[place].label, header.imaginary[place]
    signs = int(field["AQSIGN"]) if 0 <= field["AQSIGN"] < 2 * NEGATED else 0
    rows = header.stored_shape[place]
    if place == len(header.axes) - 1:
        mode = DIRECT_MODE if is_complex else "real (FDF2QUADFLAG 1)"
    elif is_complex:
        mode = "states-tppi" if signs & ALTERNATING else "states"
    elif rows == 1 or not nucleus_of(label) or field["OBS"] == 1:
        mode = "series"
    elif signs & SEQUENTIAL:
        mode = "sequential (AQSIGN 1)"
    else:
        mode = {TPPI: "tppi", MAGNITUDE: "magnitude (FD2DPHASE 0)"}.get(int(phase_2d), "series")
    scale = field["SW"], field["OBS"], field["CAR"]
    return TimeAxis(label, rows, mode, *scale, nucleus_of(label), bool(signs & NEGATED))


def _fids(path: Path, first: Path, header: PipeHeader) -> FidFiles:
    shape, size = header.stored_shape, first.stat().st_size
    sizes = [HEADER_BYTES + 4 * math.prod(shape[outer:]) for outer in range(max(1, len(shape) - 1))]
    if path == first and size in sizes[1:] and size != sizes[0]:
        raise InputError(
            f"{path}: is truncated or one plane of many; for numbered planes give a pattern "
            "such as test%03d.fid"
        )
    if size not in sizes:
        raise wrong_size(first, size, sizes[0] if path == first else sizes[-1])
    counts, files = shape[: sizes.index(size)], []
    single = len(INDEX.findall(path.name)) < len(counts)
    for number, indices in enumerate(np.ndindex(*counts), start=1):
        file = numbered_file(path, *([number] if single else np.add(indices, 1).tolist()))
        file = file if counts else first
        if not file.is_file():
            raise InputError(f"{file}: no such file, though the header calls for it")
        if file.stat().st_size != size:
            raise wrong_size(file, file.stat().st_size, size)
        files.append(file.absolute())
    count, points = math.prod(shape[:-1]), shape[-1] // 2
    return FidFiles(files, count, points, header.dtype, 4 * shape[-1], HEADER_BYTES, split=True)
