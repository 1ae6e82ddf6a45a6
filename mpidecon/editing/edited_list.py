"""Editing a result's list: each change is saved at once, and can be undone."""

import math
import os
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from threading import RLock
from typing import NamedTuple

import numpy as np

from mpidecon.core.errors import InputError
from mpidecon.core.peaklist import PeakList, Table, texts
from mpidecon.editing.corrections import listed_peaks
from mpidecon.editing.noes import noes_of
from mpidecon.formats.atomic import new_file, write_errors
from mpidecon.formats.csv_tables import csv_text, write_csv
from mpidecon.formats.edits import (
    AUTOMATIC_LIST,
    EDITED_LIST,
    EDITED_NOES,
    EDITS_FILE,
    Edits,
    Place,
    Row,
    Step,
    digest_of,
    file_digest,
    is_outdated,
    read_edits,
    write_edits,
)
from mpidecon.formats.locks import locked
from mpidecon.formats.peaklists.own_columns import kind_of
from mpidecon.model.result import Result, column_axes

LOCK_FILE = ".mpidecon.edits.lock"
MOST_STEPS, MOST_ROWS = 1000, 10_000  # of the history, whose last step always stays
HEIGHTS = "heights per plane"  # a cell of a series' rows that is kept out of the table

Rows = dict[int, Row]


class Conflict(InputError):
    """The list is no longer the one that an edit was meant for."""


class Change(NamedTuple):
    name: str
    rows: Rows  # all of them
    rejected: list[Place]  # likewise
    settles: bool = False  # whether the list now goes with the present automatic one


@dataclass(frozen=True, eq=False)
class Revision:
    """The list at one moment."""

    rows: Rows
    peaks: PeakList  # the same, by column
    edits: Edits
    is_outdated: bool

    @property
    def name(self) -> str:
        return f"{self.edits.serial}-{self.edits.saved}-{self.is_outdated:d}"


class EditedList:
    """Any number of these may share a folder, in one process or several."""

    def __init__(self, folder: Path, result: Result) -> None:
        self.folder, self.result, self.lock = folder, result, RLock()
        self._stamp = self._present_stamp()
        self.latest = self._read()

    @property
    def is_writable(self) -> bool:
        return os.access(self.folder, os.W_OK, effective_ids=True)

    def refreshed(self) -> Revision:
        with self.lock:
            if (stamp := self._present_stamp()) != self._stamp:
                self.latest, self._stamp = self._read(), stamp
            return self.latest

    def expecting(self, revision: str) -> Revision:
        if (now := self.refreshed()).name != revision:
            raise Conflict("the list has been changed elsewhere; look at it, and try again")
        return now

    def change(self, revision: str, change: Change) -> Revision:
        def changed(now: Revision) -> tuple[Rows, Edits]:
            basis = file_digest(self.folder / AUTOMATIC_LIST) if change.settles else now.edits.basis
            back = _step_back(change, now)
            if not (back.put or back.remove or back.allow or change.settles):
                return now.rows, now.edits
            undo = _bounded([*now.edits.undo, back])
            edits = replace(now.edits, basis=basis, rejected=change.rejected, undo=undo, redo=[])
            return change.rows, edits

        return self._commit(revision, changed)

    def step(self, revision: str, way: str) -> Revision:
        """`way` is "undo" or "redo"."""
        other = "redo" if way == "undo" else "undo"

        def stepped(now: Revision) -> tuple[Rows, Edits]:
            if not getattr(now.edits, way):
                raise InputError(f"there is nothing to {way}")
            *rest, step = getattr(now.edits, way)
            gone = set(step.remove)
            rows = {number: row for number, row in now.rows.items() if number not in gone}
            rows |= {row["id"]: row for row in step.put}
            rejected = [*_without(now.edits.rejected, step.allow), *step.reject]
            back = _step_back(Change(step.name, rows, rejected), now)
            stacks = {way: rest, other: [*getattr(now.edits, other), back]}
            return rows, replace(now.edits, basis=step.basis, rejected=rejected, **stacks)

        return self._commit(revision, stepped)

    def _commit(self, revision: str, make: Callable[[Revision], tuple[Rows, Edits]]) -> Revision:
        remedy = "copy the result to a folder of your own, and edit it there"
        with self.lock, write_errors(self.folder, remedy), locked(self.folder, LOCK_FILE):
            now = self.expecting(revision)
            rows, edits = make(now)
            if edits is now.edits:
                return now
            rows = dict(sorted(rows.items()))
            peaks = PeakList.from_table(table_of(rows.values(), self.result.peaks.table))
            content = csv_text(peaks.table).encode(errors="replace")
            edits = replace(
                edits,
                serial=edits.serial + 1,
                next_id=max(edits.next_id, 1 + max(rows, default=0)),
                saved=digest_of(content),
                heights={number: row[HEIGHTS] for number, row in rows.items() if HEIGHTS in row},
            )
            self._write(peaks, content, edits)
            self.latest = Revision(rows, peaks, edits, is_outdated(self.folder, edits))
            self._stamp = self._present_stamp()
            return self.latest

    def _write(self, peaks: PeakList, content: bytes, edits: Edits) -> None:
        """The list goes last, so that a crash cannot leave it with an id that counts as free."""
        if edits.saved == file_digest(self.folder / AUTOMATIC_LIST) and not edits.rejected:
            write_edits(edits, self.folder)
            for name in (EDITED_NOES, EDITED_LIST):  # it would hide a later pick
                (self.folder / name).unlink(missing_ok=True)
            return
        with new_file(self.folder / EDITED_LIST, overwrite=True) as temporary:
            temporary.write_bytes(content)
            if self.result.noes:
                with new_file(self.folder / EDITED_NOES, overwrite=True) as noes:
                    write_csv(noes_of(self.result, peaks), noes)
            write_edits(edits, self.folder)

    def _read(self) -> Revision:
        folder, edits = self.folder, read_edits(self.folder)
        automatic, edited = (file_digest(folder / name) for name in (AUTOMATIC_LIST, EDITED_LIST))
        # The steps would undo what was done elsewhere.
        if edits.saved != (edited or automatic) or (edits.rejected and not edited):
            kept = edits if edited else Edits(edits.serial, edits.next_id)
            edits = replace(kept, saved=edited or automatic, undo=[], redo=[])
        peaks = listed_peaks(self.result, folder / (EDITED_LIST if edited else AUTOMATIC_LIST))
        rows = {row["id"]: row for row in rows_in(peaks.table)}
        for number in rows.keys() & edits.heights.keys():
            rows[number][HEIGHTS] = edits.heights[number]
        edits = replace(
            edits,
            basis=(edited and edits.basis) or automatic,
            axes=[axis.label for axis in column_axes(self.result)],
            next_id=max(edits.next_id, 1 + max(rows, default=0), 1 + len(self.result.peaks)),
        )
        peaks = PeakList.from_table(table_of(rows.values(), self.result.peaks.table))
        return Revision(rows, peaks, edits, is_outdated(folder, edits))

    def _present_stamp(self) -> list[str]:
        """By content, since a file system's clock may be too coarse to show a change."""
        return [file_digest(self.folder / n) for n in (AUTOMATIC_LIST, EDITED_LIST, EDITS_FILE)]


def rows_in(table: Table) -> list[Row]:
    columns = [
        [value if math.isfinite(value) else None for value in values.tolist()]
        if values.dtype.kind == "f"
        else values.tolist()
        for values in table.values()
    ]
    return [dict(zip(table, cells, strict=True)) for cells in zip(*columns, strict=True)]


def table_of(some: Iterable[Row], like: Table) -> Table:
    """With the columns of `like`, and any other that has a value."""
    rows, table = list(some), {}
    for name in dict.fromkeys([*like, *(name for row in rows for name in row if name != HEIGHTS)]):
        cells = [row.get(name) for row in rows]
        kind = kind_of(name) or ("O" if any(isinstance(cell, str) for cell in cells) else "f")
        if name not in like and all(cell in (None, "") for cell in cells):
            continue
        if kind == "O":
            table[name] = texts(["" if cell is None else cell for cell in cells])
        else:
            table[name] = np.array([c or 0 for c in cells] if kind == "i" else cells, f"{kind}8")
    return table


def _step_back(change: Change, now: Revision) -> Step:
    put = [row for number, row in now.rows.items() if change.rows.get(number) != row]
    remove = [number for number in change.rows if number not in now.rows]
    before, after = now.edits.rejected, change.rejected
    return Step(
        change.name, put, remove, now.edits.basis, _without(before, after), _without(after, before)
    )


def _without(places: list[Place], others: list[Place]) -> list[Place]:
    """A place that was rejected twice counts twice."""
    left = Counter(map(tuple, places)) - Counter(map(tuple, others))
    return [list(place) for place in left.elements()]


def _bounded(steps: list[Step]) -> list[Step]:
    sizes = np.cumsum([len(step.put) for step in reversed(steps[-MOST_STEPS:])])
    return steps[-max(1, int((sizes <= MOST_ROWS).sum())) :]
