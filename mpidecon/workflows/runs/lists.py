"""Getting a list, from a file or a result, ready for another program."""

import warnings
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from mpidecon.chemistry.annotated import AnnotatedList, Dimension, Stated
from mpidecon.chemistry.experiments import Experiment
from mpidecon.chemistry.nuclei import checked_nuclei
from mpidecon.chemistry.placement import assign
from mpidecon.chemistry.residues import Residue
from mpidecon.chemistry.roles import with_experiment
from mpidecon.core.axis import Axis, AxisName, direct_axis, frequency_axes, nucleus_of
from mpidecon.core.errors import InputError, InputWarning
from mpidecon.core.peaklist import PeakList, numbered, texts
from mpidecon.formats.atomic import new_file
from mpidecon.formats.experiments import find_experiment
from mpidecon.formats.opening import split_name
from mpidecon.formats.peaklists import ListFormat, list_format
from mpidecon.formats.peaklists.caveats import caveats
from mpidecon.formats.sequences import read_sequence
from mpidecon.formats.text import write_text
from mpidecon.model.result import Result, aliasing_of, by_plane, column_axes
from mpidecon.workflows.runs.inputs import PathLike

Names = str | Sequence[AxisName] | None
"""A name per axis, as a sequence or between commas."""


@dataclass(frozen=True)
class ListOptions:
    """The arguments of `convert`, `export` and `pick` that say how a list is written."""

    axis_order: Names = None
    nuclei: Names = None
    experiment: PathLike | None = None
    sequence: PathLike | None = None

    @property
    def files(self) -> list[Path]:
        return [split_name(Path(path))[0] for path in (self.experiment, self.sequence) if path]

    def check(self, axes: Sequence[Axis]) -> None:
        """Refuse what cannot work for a spectrum, before it is picked."""
        if experiment := self._experiment():
            experiment.orders([axis.nucleus for axis in frequency_axes(axes)])
        if self.sequence is not None:
            read_sequence(Path(self.sequence))

    def refuse_for_spectra(self) -> None:
        if given := next((name for name, value in vars(self).items() if value), None):
            raise InputError(f"--{given.replace('_', '-')} applies to a peak list, not a spectrum")

    def named(self, listed: AnnotatedList) -> AnnotatedList:
        """With the nuclei that were given."""
        if not (names := words(self.nuclei)):
            return listed
        nuclei = [nucleus_of(name) for name in names]
        if len(names) != len(listed.dimensions) or not all(nuclei):
            raise InputError(
                f"--nuclei needs one for each of the list's {len(listed.dimensions)} columns, "
                f"in their order, such as {','.join(listed.nuclei)}"
            )
        if checked_nuclei(nuclei, listed.peaks.ppm) != tuple(range(len(nuclei))):
            message = f"the shifts look like {','.join(listed.nuclei)}, not {','.join(nuclei)}"
            warnings.warn(message, InputWarning, stacklevel=2)
        dimensions = tuple(
            replace(dimension, label=name, nucleus=nucleus)
            for dimension, name, nucleus in zip(listed.dimensions, names, nuclei, strict=True)
        )
        columns = numbered("nucleus{}", np.tile(texts(nuclei), (len(listed.peaks), 1)))
        peaks = PeakList.from_table(listed.peaks.table | columns)
        if listed.experiment and nuclei != listed.nuclei:  # the file was wrong about that, too
            dimensions = tuple(replace(dimension, role="") for dimension in dimensions)
            listed = replace(listed, experiment=None, stated=Stated())
        return replace(listed, peaks=peaks, dimensions=dimensions)

    def prepared(self, listed: AnnotatedList, *, relabel: bool = True) -> AnnotatedList:
        """With its atoms, roles and sequence. `relabel` gives labels a part per axis."""
        listed = self.named(listed)
        if experiment := self._experiment() or listed.experiment:
            listed = with_experiment(listed, experiment, words(self.nuclei))
        assignments, labels = assign(listed.peaks, listed.nuclei, listed.label_axes)
        listed = replace(listed, assignments=assignments)
        if relabel:
            peaks = PeakList.from_table(listed.peaks.table | {"label": texts(labels)})
            listed = replace(listed, peaks=peaks)
        if self.sequence is not None:
            listed = replace(listed, sequence=_sequence_for([listed], Path(self.sequence)))
        if order := [listed.column(name) for name in words(self.axis_order)]:
            if sorted(order) != list(range(len(listed.dimensions))):
                raise InputError(
                    f"--axis-order must name each of the {len(listed.dimensions)} axes once"
                )
            listed = listed.reordered(order)
        return listed

    def _experiment(self) -> Experiment | None:
        return None if self.experiment is None else find_experiment(str(self.experiment))


def words(names: Names) -> list[str]:
    return names.replace(",", " ").split() if isinstance(names, str) else [*map(str, names or ())]


def _sequence_for(lists: Sequence[AnnotatedList], path: Path) -> list[Residue]:
    """A file that names no numbers or no chain gets those of the lists' labels."""
    named = [residue for listed in lists for residue in listed.residues.values()]
    sequence = read_sequence(path, named)
    chains = {residue.chain for residue in named if residue.is_numbered}
    if len(chains) == 1 and not any(residue.chain for residue in sequence):
        sequence = [residue._replace(chain=min(chains)) for residue in sequence]
    located = {r for one in lists for r in replace(one, sequence=sequence).residues.values()}
    if others := sorted(residue.group for residue in located - {*sequence} if residue.type):
        message = f"{path}: lacks {len(others)} residues that labels name, such as {others[0]}"
        warnings.warn(message, InputWarning, stacklevel=2)
    return sequence


def list_of_result(
    result: Result, name: str, *, doubtful: bool = False, as_observed: bool = False
) -> AnnotatedList:
    axes, columns = frequency_axes(result.axes), column_axes(result)
    order = [number - 1 for number in result.settings["axis_order"]]
    dimensions = tuple(
        Dimension(
            axis.label,
            axis.nucleus,
            axis.mhz,
            axis.sweep_ppm,
            direct=at == direct_axis(axes),
            place=len(axes) - 1 - at,
            grid=(axis.size, axis.first_ppm, axis.last_ppm),
        )
        for at, axis in zip(order, columns, strict=True)
    )
    table = dict((result.doubtful if doubtful else result.peaks).table)
    if as_observed:
        table |= {name: table[name] - ppm for name, ppm in aliasing_of(table, columns).items()}
        table |= numbered("fold{}", np.zeros((len(table["id"]), len(columns)), int))
    labelled = result.settings.get("reference_axes") or result.settings.get("peak_axes")
    return AnnotatedList(
        name,
        PeakList.from_table(table),
        dimensions,
        label_axes=labelled and [order.index(number - 1) for number in labelled],
        as_observed=as_observed,
    )


@dataclass(frozen=True)
class ListOutputs:
    """The other formats in which `pick` and `fit` write their peaks."""

    formats: Names
    options: ListOptions

    def files(self) -> dict[str, ListFormat]:
        formats = [list_format(None, name) for name in words(self.formats)]
        return {list_file(known): known for known in formats if known.name != "csv"}

    def check(self, axes: Sequence[Axis], *, has_other_use: bool) -> None:
        if not (self.files() or has_other_use) and self.options != ListOptions():
            raise InputError("--experiment and --sequence go into other formats; pass --format")
        self.options.check(axes)

    def write(self, result: Result, name: str, folder: Path) -> None:
        for file, format in self.files().items():
            text = list_text(
                format, [(list_of_result(result, name), self.options)], **planes_for(format, result)
            )
            write_text(text, folder / file)


def planes_for(format: ListFormat, result: Result) -> dict[str, np.ndarray]:
    """NMRPipe's tables alone have a place for the heights of a series."""
    return (
        {"heights": by_plane(result, "height")} if format.name == "pipe" and result.series else {}
    )


def list_file(format: ListFormat) -> str:
    return f"peaks{format.extensions[0]}"


def list_text(
    format: ListFormat, lists: Sequence[tuple[AnnotatedList, ListOptions]], **further: object
) -> str:
    if len(lists) > 1 and not format.holds_several:
        raise InputError(f"{format.name} holds one list; export several as NEF or NMR-STAR")
    relabel = format.name != "csv"
    prepared = [replace(o, sequence=None).prepared(listed, relabel=relabel) for listed, o in lists]
    if path := next((options.sequence for _, options in lists if options.sequence), None):
        sequence = _sequence_for(prepared, Path(path))  # a file has one for all its lists
        prepared = [replace(listed, sequence=sequence) for listed in prepared]
    for listed in prepared:
        for caveat in caveats(listed, format.name):
            warnings.warn(f"{listed.name}: {caveat}", InputWarning, stacklevel=2)
    return format.write(*prepared, **further)


def write_list(text: str | bytes, path: Path, overwrite: bool, inputs: Collection[Path]) -> None:
    with new_file(path, overwrite=overwrite, inputs=inputs) as temporary:
        write_text(text, temporary)
