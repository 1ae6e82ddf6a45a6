"""What a person has changed in an assignment's folder, and how it outlives the next run."""

import itertools
import shutil
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from mpidecon.core.peaklist import PeakList, Table, texts
from mpidecon.editing.flags import CONFIRMED, RELABELLED, has_flag
from mpidecon.formats.csv_tables import write_csv
from mpidecon.formats.edits import (
    AUTOMATIC_LIST,
    EDITED_LIST,
    Row,
    file_digest,
    is_outdated,
    read_edits,
    write_edits,
)
from mpidecon.formats.peaklists.own_columns import own_columns
from mpidecon.formats.peaklists.reading import RESULT_LISTS, read_list
from mpidecon.model.result import Result, grid_of, with_grid

PREDICTED = "predicted"
MOST_NAMED = 10
UNMOVED = 1e-3  # ppm, which allows for a spreadsheet's rounding


def list_digests(folder: Path, parts: Sequence[str]) -> dict[str, str]:
    names = (f"{part}/{name}" for part in parts for name in RESULT_LISTS)
    return {name: file_digest(folder / name) for name in names}


def set_aside(folder: Path, names: Sequence[str], digests: Mapping[str, str]) -> Iterator[str]:
    """Copy the files that are no longer as they were written, and say so."""
    for name in names:
        if file_digest(folder / name) not in ("", digests.get(name)):
            tried = (Path(name).with_suffix(f".yours-{n}.csv") for n in itertools.count(1))
            copy = next(path for path in tried if not (folder / path).exists())
            shutil.copy2(folder / name, folder / copy)
            yield f"{name} has been written anew; your version is kept as {copy}"


def without_predictions(edited: Result, automatic: PeakList) -> Result:
    """They would speak for the answer that predicted them. One that was edited is the user's."""
    peaks = edited.peaks
    twins = {twin["id"]: twin for twin in automatic}
    kept = np.flatnonzero(
        [
            PREDICTED not in peak["flags"] or _is_edited(peak, twins.get(peak["id"], {}))
            for peak in peaks
        ]
    )
    flags = [" ".join(words.replace(PREDICTED, "").split()) for words in peaks["flags"]]
    return replace(
        with_grid(edited, peaks=grid_of(edited).peaks.select(kept)),
        peaks=PeakList.from_table(peaks.table | {"flags": texts(flags)})[kept],
    )


def _is_edited(peak: Row, twin: Row) -> bool:
    """In a text, in its shifts, or in a column of the user's own."""

    def differs(name: str, value: Any) -> bool:
        if isinstance(value, str):
            return bool(value != twin.get(name, ""))
        if name not in twin:
            return bool(np.isfinite(value))
        return name.startswith("ppm") and abs(value - twin[name]) > UNMOVED

    return any(itertools.starmap(differs, peak.items()))


def write_edited_list(peaks: PeakList, part: Path, staging: Path) -> list[str]:
    """The edited list was this run's input. It gets the new labels, but for the user's own.

    Gives what the user should know.
    """
    edits, table = read_edits(part), dict(peaks.table)
    edited, automatic = (_all_columns(part / name) for name in (EDITED_LIST, AUTOMATIC_LIST))
    if is_outdated(part, edits):  # then the two differ anyway
        automatic = edited
    row_of = {number: row for row, number in enumerate(peaks["id"].tolist())}
    flags = [{"flags": words} for words in edited.get("flags", [""] * len(edited["id"]))]
    for name in {"label", "kind"} & edited.keys():
        table[name], ours = (
            table[name].copy(),
            dict(zip(automatic["id"], automatic[name], strict=True)),
        )
        for number, text, row in zip(edited["id"], edited[name], flags, strict=True):
            is_chosen = has_flag(row, RELABELLED) or (has_flag(row, CONFIRMED) and text)
            is_theirs = text != ours.get(number, "") or (name == "label" and is_chosen)
            if is_theirs and number in row_of:
                table[name][row_of[number]] = text
    table["label_probability"] = np.where(
        table["label"] == peaks.labels, peaks["label_probability"], np.nan
    )
    if np.array_equal(edited["id"], peaks["id"]):  # a bare list comes without the user's columns
        table |= {name: values for name, values in edited.items() if name not in table}
    write_csv(table, staging / EDITED_LIST)
    basis, saved = (file_digest(staging / name) for name in (AUTOMATIC_LIST, EDITED_LIST))
    write_edits(replace(edits, basis=basis, saved=saved, undo=[], redo=[]), staging)
    pairs = zip(table["label"], peaks.labels, strict=True)
    disputed = [f"{mine} ({new or 'none'})" for mine, new in pairs if mine and mine != new]
    named = ", ".join(disputed[:MOST_NAMED]) + ", ..." * (len(disputed) > MOST_NAMED)
    return [f"{part.name} keeps labels of yours where this run has others: {named}"] * bool(named)


def _all_columns(path: Path) -> Table:
    file = read_list(path)
    peaks = file.listed.peaks
    return peaks.table | own_columns(file.text, file.parsed.entries) | {"id": peaks["id"]}
