"""Reading Bruker's processed data: 1r to 4rrrr, with the parameter files around them."""

import re
from dataclasses import replace
from pathlib import Path

from mpidecon.core.axis import Axis
from mpidecon.core.errors import InputError, naming
from mpidecon.formats.spectra.bruker_axes import bruker_axis, nucleus
from mpidecon.formats.spectra.jcamp_records import BrukerFile, Parameters, read_records
from mpidecon.formats.spectra.refusals import MAKE_AGAIN
from mpidecon.formats.spectra.tiled import TiledFile, Tiling

REAL_PARTS = ("4rrrr", "3rrr", "2rr", "1r")
ANY_PART = re.compile(r"1[ri]|2[ri]{2}|3[ri]{3}|4[ri]{4}")
SIZES = range(1, 2**31)
EXPONENTS = range(-126, 128)  # that float32 has


def is_bruker(path: Path) -> bool:
    """The values have no header, so they are known by their name."""
    return bool(_data_files(path) if path.is_dir() else ANY_PART.fullmatch(path.name))


def open_bruker(path: Path) -> TiledFile:
    data = _chosen_file(path)
    count = int(data.name[0])
    suffixes = [f"{number}s" if number > 1 else "s" for number in range(count, 0, -1)]
    processing = [BrukerFile(data, f"proc{suffix}", MAKE_AGAIN) for suffix in suffixes]
    tiling = _tiling(processing)
    exponent = processing[-1].whole("NC_proc", EXPONENTS, default=0)
    acquisition, acquisition_files = _acquisition(data, suffixes, processing)
    with naming(InputError, data):
        tiling.check(data)
        axes = tuple(
            bruker_axis(processing[n], acquisition[n], size, f"F{n + 1}", direct=n == count - 1)
            for n, size in enumerate(tiling.shape)
        )
    files = [file.absolute() for file in (data, *(p.path for p in processing), *acquisition_files)]
    source = TiledFile(files, axes, tiling, 2.0**exponent)
    for place, axis in enumerate(axes):
        if axis.series:
            acquired = processing[place].number("$TDeff", 0) or acquisition[place].number("$TD")
            source.axes = _without_blank_planes(source, place, acquired)
    return source


def _data_files(folder: Path) -> list[Path]:
    """The real part in a processing's folder, or those of all processings below the folder."""
    if own := _real_part(folder):
        return [own]
    pdata = folder / "pdata" if (folder / "pdata").is_dir() else folder
    numbered = [path for path in pdata.iterdir() if re.fullmatch("[0-9]+", path.name)]
    return list(filter(None, map(_real_part, sorted(numbered, key=lambda path: int(path.name)))))


def _real_part(folder: Path) -> Path | None:
    return next((folder / name for name in REAL_PARTS if (folder / name).is_file()), None)


def _chosen_file(path: Path) -> Path:
    if not path.is_dir():
        if path.name not in REAL_PARTS:
            raise InputError(f"{path}: is an imaginary part; give {path.name.replace('i', 'r')}")
        return path
    first, *others = files = _data_files(path)
    if others and first.parent.name != "1":
        names = ", ".join(str(file.parent.relative_to(path)) for file in files)
        raise InputError(f"{path}: holds several processings ({names}); give one of them")
    return first


def _tiling(processing: list[BrukerFile]) -> Tiling:
    shape, tile = [], []
    for parameters in processing:
        size = parameters.whole("SI", SIZES)
        edge = parameters.whole("XDIM", range(SIZES.stop)) if processing[1:] else 0
        shape.append(size)
        tile.append(min(edge or size, size))
    return Tiling(tuple(shape), tuple(tile), processing[-1].dtype("BYTORDP", "DTYPP"))


def _acquisition(
    data: Path, suffixes: list[str], processing: list[BrukerFile]
) -> tuple[list[Parameters], list[Path]]:
    """Per axis, the experiment's parameters, or none where they may describe another axis."""
    experiment = data.parent.resolve().parent.parent
    unknown = Parameters([])
    files = [experiment / f"acqu{suffix}" for suffix in suffixes]
    read = {f: Parameters(read_records(f)) for f in files if f.is_file() and f.stat().st_size}
    # A plane or a projection has fewer axes than its experiment.
    whole = read.get(files[-1], unknown).number("$PARMODE", len(files) - 1) == len(files) - 1
    found = [read.get(file, unknown) if whole else unknown for file in files]
    return [
        acquired if nucleus(unknown, acquired) in ("", nucleus(processed, acquired)) else unknown
        for processed, acquired in zip(processing, found, strict=True)
    ], list(read)


def _without_blank_planes(source: TiledFile, place: int, acquired: float) -> tuple[Axis, ...]:
    """TopSpin fills a series up to a power of two with planes of zeros."""
    axes = list(source.axes)
    if 1 <= acquired < axes[place].size:
        row = [slice(0, 1)] * (len(axes) - 1) + [slice(0, axes[-1].size)]
        row[place] = slice(int(acquired), int(acquired) + 1)
        if not source.read(tuple(row)).any():
            axes[place] = replace(axes[place], size=int(acquired))
    return tuple(axes)
