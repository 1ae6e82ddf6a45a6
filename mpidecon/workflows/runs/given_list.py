"""The list that guides a pick or a fit: one of peaks, or the peaks that known shifts imply."""

from pathlib import Path
from typing import NamedTuple

from mpidecon.chemistry.labels import label_of, parse_label, without_default_chain
from mpidecon.chemistry.shifts import ShiftList
from mpidecon.core.axis import frequency_axes
from mpidecon.core.errors import InputError, naming
from mpidecon.core.peaklist import PeakList
from mpidecon.formats.experiments import experiment_in_name, find_experiment
from mpidecon.formats.peaklists.reading import SeveralLists, list_path, read_list
from mpidecon.formats.shift_lists import read_shifts
from mpidecon.workflows.runs.inputs import Input, PathLike
from mpidecon.workflows.runs.lists import ListOptions


class GivenList(NamedTuple):
    peaks: PeakList | None
    path: Path | None = None
    is_of_shifts: bool = False


def open_list(
    given: PathLike | PeakList | None, spectrum: Input, options: ListOptions, *, whole: bool
) -> GivenList:
    """A `whole` list has a column for every axis. Of a file with both, the peaks are meant."""
    if given is None or isinstance(given, PeakList):
        return GivenList(given)
    path, name = list_path(given)
    count = len(frequency_axes(spectrum.source.axes))
    sequence = None if options.sequence is None else Path(options.sequence)
    try:
        file = read_list(given)
    except InputError as error:
        if name or isinstance(error, SeveralLists) or not (shifts := read_shifts(path, sequence)):
            raise
    else:  # a table of shifts also reads as a 1D list
        is_column = file.listed.peaks.ppm.shape[1] == 1 < count
        if not (is_column and (shifts := read_shifts(path, sequence))):
            return GivenList(file.listed.peaks, file.path)
    with naming(InputError, path):
        peaks = (
            _expected(shifts, spectrum, options)
            if whole and count > 2
            else _plane(shifts, spectrum)
        )
    peaks = PeakList(peaks.ppm, without_default_chain(list(peaks.labels)))
    return GivenList(peaks, path, is_of_shifts=True)


def _plane(shifts: ShiftList, spectrum: Input) -> PeakList:
    """Amides if the spectrum can show them, with the heavy atom first as in D39N-H."""
    nuclei = {axis.nucleus for axis in spectrum.source.axes}
    planes = shifts.bonded_planes()
    peaks = next((plane for plane in planes if plane.nuclei[1] in nuclei), planes[0]).peaks
    labels = [label_of((parse_label(label) or ())[::-1]) for label in peaks.labels]
    return PeakList(peaks.ppm[:, ::-1], labels)


def _expected(shifts: ShiftList, spectrum: Input, options: ListOptions) -> PeakList:
    if options.experiment is not None:
        return shifts.peaks_of(find_experiment(str(options.experiment))).peaks
    if not (experiment := experiment_in_name(" ".join(path.name for path in spectrum.paths))):
        raise InputError("is a shift list, whose peaks depend on the experiment; pass --experiment")
    return shifts.peaks_of(experiment).peaks
