"""Handing an assignment on: its sequence, its shifts and the labelled peaks of every spectrum."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from mpidecon.chemistry.annotated import AnnotatedList
from mpidecon.chemistry.labels import UNKNOWN, Atom
from mpidecon.chemistry.residues import Residue
from mpidecon.chemistry.shifts import AtomShift
from mpidecon.core.errors import InputError, warn_user
from mpidecon.core.peaklist import PeakList, numbered, texts
from mpidecon.formats import shift_writers
from mpidecon.formats.assignment_file import ASSIGNMENT_FILE, SHIFTS_FILE, Part, read_contents
from mpidecon.formats.atomic import new_files
from mpidecon.formats.decisions_file import read_decisions
from mpidecon.formats.experiments import known_experiment
from mpidecon.formats.peaklists import list_format, sparky, xeasy
from mpidecon.formats.peaklists.cells import numbers
from mpidecon.formats.peaklists.own_columns import own_columns
from mpidecon.formats.peaklists.reading import read_list
from mpidecon.formats.result_file import RESULT_FILE
from mpidecon.formats.shift_lists import read_assigned
from mpidecon.formats.text import write_text
from mpidecon.model.assignment import LIKELY
from mpidecon.workflows.export.selection import Selection
from mpidecon.workflows.runs.lists import ListOptions, list_of_result, list_text, write_list
from mpidecon.workflows.runs.saved import open_saved

TALOS = "talos"
CHOICES = (
    "an assignment goes into a .nef, a .str or a TALOS .tab, "
    "or with --format sparky or xeasy into a folder"
)


def export_assignment(
    folder: Path, output: Path, format: str | None, selection: Selection, overwrite: bool
) -> None:
    name = _format_of(output, format)
    contents, inputs = read_contents(folder), [folder / ASSIGNMENT_FILE, folder / SHIFTS_FILE]
    least = LIKELY if selection.min_probability is None else selection.min_probability
    chain = contents.chain if name in ("nef", "star") else ""  # the others need none
    sequence = [residue._replace(chain=chain) for residue in contents.sequence]
    shifts = [one for one in read_assigned(inputs[1], sequence) if not one.probability < least]
    if not shifts:
        raise InputError(f"{inputs[1]}: has no shift of probability {least:g} or more")
    if read_decisions(folder) != [ruling.decision for ruling in contents.rulings]:
        warn_user(f"{folder}: your latest pins and prohibitions count only once it is run again")
    if name == TALOS:
        write_list(shift_writers.talos_text(sequence, shifts), output, overwrite, inputs)
        return

    lists = []
    for part in contents.spectra:
        listed, files = _list_of(folder, part, least)
        peaks = selection._replace(min_probability=None).of_list(listed.peaks)
        listed = replace(listed, peaks=peaks, sequence=sequence)
        # Sparky lays its lists over the spectra. The others compare them with the shifts.
        lists.append(listed if name == "sparky" else listed.shifted(part.offset))
        inputs += files
    if (known := list_format(None, name)).holds_several:
        text = list_text(known, [(listed, ListOptions()) for listed in lists], shifts=shifts)
        write_list(text, output, overwrite, inputs)
        return
    lists = [ListOptions().prepared(listed) for listed in lists]
    written = dict((_sparky_files if name == "sparky" else _xeasy_files)(lists, sequence, shifts))
    with new_files(output, list(written), overwrite=overwrite, inputs=inputs) as staging:
        for file, text in written.items():
            write_text(text, staging / file)


def _format_of(output: Path, format: str | None) -> str:
    if (format or output.suffix).lower() in (TALOS, ".tab"):
        return TALOS
    if format or output.suffix.lower() in (".nef", ".str", ".star"):
        name = list_format(output, format).name
        if name in ("nef", "star", "sparky", "xeasy"):
            return name
    raise InputError(f"{output}: {CHOICES}")


def _list_of(folder: Path, part: Part, least: float) -> tuple[AnnotatedList, list[Path]]:
    """As the user has corrected it, without the labels of ours that are too unsure."""
    if (folder / part.name / RESULT_FILE).exists():
        saved = open_saved(folder / part.name)
        listed, files = list_of_result(saved.corrected(), part.name), saved.files
        ours = saved.result.peaks
    else:
        file = read_list(folder / part.name)
        table = file.listed.peaks.table | own_columns(file.text, file.parsed.entries)
        ours = PeakList.from_table(table | {"id": file.listed.peaks["id"]})
        listed, files = replace(file.listed, peaks=ours), [file.path]
    chances = np.round(numbers(ours, "label_probability"), 3)
    unsure = {*zip(ours["id"][chances < least], ours.labels[chances < least], strict=True)}
    pairs = zip(listed.peaks["id"], listed.peaks.labels, strict=True)
    labels = texts(["" if pair in unsure else pair[1] for pair in pairs])
    peaks = PeakList.from_table(listed.peaks.table | {"label": labels})
    return replace(listed, peaks=peaks, experiment=known_experiment(part.experiment)), files


def _sparky_files(
    lists: Sequence[AnnotatedList], sequence: Sequence[Residue], shifts: Sequence[AtomShift]
) -> Iterator[tuple[str, str]]:
    named = Counter(atom for one in lists for atoms in one.assignments for atom in atoms)
    uses = [named[Atom(shift.residue.group, shift.atom)] for shift in shifts]
    yield "resonances.txt", shift_writers.resonances_text(shifts, uses)
    for listed in lists:
        yield f"{listed.name}.list", sparky.write(listed)


def _xeasy_files(
    lists: Sequence[AnnotatedList], sequence: Sequence[Residue], shifts: Sequence[AtomShift]
) -> Iterator[tuple[str, str]]:
    """Peaks name their atoms by the numbers of the .prot, which every program reads."""
    number = {Atom(s.residue.group, s.atom): count for count, s in enumerate(shifts, start=1)}
    yield "protein.prot", shift_writers.prot_text(sequence, shifts)
    yield "protein.seq", shift_writers.seq_text(sequence)
    for listed in lists:
        rows = [[number.get(atom, 0) for atom in atoms] for atoms in listed.assignments]
        columns = numbered("atom_number{}", np.reshape(rows, listed.peaks.ppm.shape))
        peaks = PeakList.from_table(listed.peaks.table | columns)
        unnamed = [(UNKNOWN,) * len(listed.dimensions)] * len(peaks)
        yield f"{listed.name}.peaks", xeasy.write(replace(listed, peaks=peaks, assignments=unnamed))
