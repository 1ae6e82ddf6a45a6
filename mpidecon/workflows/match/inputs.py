"""The reference and the targets of a match, read and given their experiments."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from mpidecon.chemistry.annotated import AnnotatedList
from mpidecon.chemistry.shifts import ShiftList
from mpidecon.core.errors import InputError, naming
from mpidecon.core.peaklist import PeakList
from mpidecon.formats.peaklists.reading import ListFile, list_path, read_list
from mpidecon.formats.shift_lists import read_shifts
from mpidecon.workflows.runs.inputs import PathLike, annotated, is_spectrum
from mpidecon.workflows.runs.lists import ListOptions

ListLike = PathLike | PeakList
LARGEST_SHIFT = 1e6  # ppm


@dataclass(frozen=True, eq=False)
class GivenList:
    given: str
    listed: AnnotatedList
    file: ListFile | None


@dataclass(frozen=True, eq=False)
class GivenReference:
    given: str
    content: AnnotatedList | ShiftList
    path: Path | None

    def lists_for(self, target: AnnotatedList) -> Sequence[AnnotatedList]:
        """A shift list gives the target's expected peaks, or else a plane per kind of bond."""
        if isinstance(self.content, AnnotatedList):
            return [self.content]
        with naming(InputError, self.given):
            if target.experiment:
                return [self.content.peaks_of(target.experiment)]
            return self.content.bonded_planes()


def read_target(source: ListLike, name: str, options: ListOptions) -> GivenList:
    if isinstance(source, PeakList):
        given, listed, file = name, annotated(source, name), None
    elif not isinstance(source, str | os.PathLike):
        raise TypeError("a peak list is a path or a PeakList")
    else:
        _refuse_spectrum(Path(source))
        file = read_list(source)
        given, listed = os.fspath(source), file.listed
    with naming(InputError, given):
        if not len(listed.peaks):
            raise InputError("has no peaks")
        if (largest := abs(listed.peaks.ppm).max()) > LARGEST_SHIFT:
            raise InputError(f"has a peak at {largest:g} ppm, which is no chemical shift")
        if options != ListOptions():
            listed = options.prepared(listed, relabel=False)
        else:  # the experiment that a file names is of use only with a sequence
            listed = replace(listed, experiment=None)
    return GivenList(given, listed, file)


def read_reference(source: ListLike, options: ListOptions) -> GivenReference:
    """Of a file with both shifts and peak lists the shifts are meant, unless a list is named."""
    if isinstance(source, str | os.PathLike):
        _refuse_spectrum(Path(source))
        path, name = list_path(source)
        sequence = None if options.sequence is None else Path(options.sequence)
        if name is None and (shifts := read_shifts(path, sequence)) and shifts.shifts:
            if options.experiment:
                raise InputError(f"{path}: is a shift list; leave out --reference-experiment")
            return GivenReference(os.fspath(source), shifts, path)
    peaks = read_target(source, "reference", options)
    return GivenReference(peaks.given, peaks.listed, peaks.file.path if peaks.file else None)


def _refuse_spectrum(path: Path) -> None:
    if is_spectrum(path):
        kind = "a folder with no peaks.csv" if path.is_dir() else "a spectrum"
        raise InputError(f"{path}: is {kind}; match takes peak lists, so pick it first")
