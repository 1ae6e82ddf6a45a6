"""Writing a spectrum or a peak list in another format, or with other referencing."""

import os
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from mpidecon.chemistry.annotated import AnnotatedList
from mpidecon.core.axis import Axis, AxisName, find_axis, frequency_axes
from mpidecon.core.errors import BadValues, InputError, naming
from mpidecon.core.isotopes import farthest_shift
from mpidecon.core.peaklist import PeakList
from mpidecon.core.spectrum import Box, Source
from mpidecon.formats.atomic import new_file
from mpidecon.formats.peaklists import LIST_FORMATS, list_format
from mpidecon.formats.peaklists.reading import ListFile, shifted_file
from mpidecon.formats.spectra import spectrum_writer
from mpidecon.formats.spectra.calibration import Calibrations
from mpidecon.workflows.runs.inputs import (
    PathLike,
    SpectrumLike,
    annotated,
    is_spectrum,
    open_input,
    read_unknown_list,
)
from mpidecon.workflows.runs.lists import ListOptions, Names, list_text, write_list
from mpidecon.workflows.runs.run_log import Progress

Shifts = Mapping[AxisName, float]


def convert(
    source: SpectrumLike | PeakList,
    output: PathLike,
    *,
    format: str | None = None,
    shift: Shifts | None = None,
    calibrate: Calibrations | None = None,
    axis_order: Names = None,
    nuclei: Names = None,
    experiment: PathLike | None = None,
    sequence: PathLike | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> None:
    """Write a spectrum or a peak list in the `format` that is named, or that `output` ends in.

    Args:
        shift: ppm to add to some axes. A list that stays in its format keeps all else as it is.
        calibrate: for some axes of a spectrum, (first ppm, last ppm, MHz) in place of its header's.
        axis_order: a list's columns, in the order to write them.
        nuclei: the nucleus of each of a list's columns, in their present order.
        experiment: the list's type of experiment, or a TOML file that defines it.
        sequence: a file with the protein's sequence.
    """
    path, options = Path(output), ListOptions(axis_order, nuclei, experiment, sequence)
    if isinstance(source, PeakList):
        given: ListFile | AnnotatedList = annotated(source, path.stem)
    elif isinstance(source, str | os.PathLike) and not is_spectrum(Path(source)):
        given = read_unknown_list(source)
    else:
        options.refuse_for_spectra()
        spectrum = open_input(source, calibrate)
        with naming(BadValues, spectrum.name):
            shifted = Shifted.of(spectrum.source, shift or {})
            write_spectrum(shifted, path, format, overwrite, spectrum.files, progress)
        return
    if calibrate:
        raise InputError("--calibrate applies to a spectrum; for a list, pass --shift")
    inputs = [given.path] if isinstance(given, ListFile) else []
    text = _converted(given, path, format, shift or {}, options)
    write_list(text, path, overwrite, inputs + options.files)


def _converted(
    given: ListFile | AnnotatedList,
    path: Path,
    format: str | None,
    shift: Shifts,
    options: ListOptions,
) -> str | bytes:
    listed = options.named(given.listed if isinstance(given, ListFile) else given)
    offsets = _offsets(shift, listed.column, listed.nuclei)
    unchanged = options == ListOptions(nuclei=options.nuclei)
    if isinstance(given, ListFile) and shift and unchanged and _same_format(given, path, format):
        return shifted_file([(given, offsets)])
    return list_text(list_format(path, format), [(listed.shifted(offsets), options)])


def _same_format(given: ListFile, path: Path, format: str | None) -> bool:
    """A format that is only read, such as TopSpin's, is asked for by the input's own ending."""
    suffix = path.suffix.lower()
    if format or any(suffix in known.extensions for known in LIST_FORMATS):
        return list_format(path, format).name == given.parsed.format
    return suffix == given.path.suffix.lower()


def _offsets(shift: Shifts, find: Callable[[AxisName], int], nuclei: Sequence[str]) -> list[float]:
    offsets = {find(name): float(ppm) for name, ppm in shift.items()}
    if len(offsets) < len(shift):
        raise InputError("--shift names an axis twice")
    for axis, ppm in offsets.items():
        if not abs(ppm) < (limit := farthest_shift(nuclei[axis])):
            raise InputError(f"--shift takes offsets of under {limit:g} ppm")
    return [offsets.get(axis, 0.0) for axis in range(len(nuclei))]


@dataclass(frozen=True, eq=False)
class Shifted:
    """A spectrum with other referencing."""

    source: Source
    axes: tuple[Axis, ...]

    @classmethod
    def of(cls, source: Source, shift: Shifts) -> "Shifted":
        axes = frequency_axes(source.axes)
        offsets = _offsets(shift, lambda name: find_axis(axes, name), [a.nucleus for a in axes])
        moved = (
            replace(axis, first_ppm=axis.first_ppm + ppm, last_ppm=axis.last_ppm + ppm)
            for axis, ppm in zip(axes, offsets, strict=True)
        )
        return cls(source, tuple(axis if axis.series else next(moved) for axis in source.axes))

    def read(self, box: Box) -> np.ndarray:
        return self.source.read(box)


def write_spectrum(
    source: Source,
    path: Path,
    format: str | None,
    overwrite: bool,
    inputs: Collection[Path],
    progress: Progress | None,
) -> None:
    write = spectrum_writer(path, format)
    with new_file(path, overwrite=overwrite, inputs=inputs) as temporary:
        write(source, temporary, lambda fraction: progress("write", fraction) if progress else None)
