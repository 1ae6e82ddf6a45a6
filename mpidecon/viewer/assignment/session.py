"""What the server knows of one assignment, which any run may replace."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from threading import Lock

from mpidecon.assignment.constraints import objection_to
from mpidecon.core.errors import InputError
from mpidecon.formats.decisions_file import change_decisions, read_decisions
from mpidecon.formats.locks import is_locked
from mpidecon.model.decisions import Decision
from mpidecon.viewer.assignment.changes import Change, changes_between
from mpidecon.viewer.assignment.rerun import Rerun
from mpidecon.viewer.assignment.snapshot import Snapshot
from mpidecon.viewer.assignment.systems import found_among
from mpidecon.workflows.assign.inputs import Relocated


class AssignmentSession:
    def __init__(self, folder: Path, moved: Sequence[Path] = ()) -> None:
        self.folder, self._moved, self._lock = folder, moved, Lock()
        self.snapshot, self.rerun = Snapshot(folder, moved), Rerun()
        self.changes: list[Change] | None = None  # by the last run since the viewer began
        read_decisions(folder)  # so that a damaged file is reported at once
        found = [path for paths in self._spectra().values() for path in paths]
        if strange := [path for path in moved if path not in found]:
            raise InputError(f"{strange[0]}: is none of the spectra that {folder} was made from")

    def refreshed(self) -> Snapshot:
        with self._lock:
            # While a run holds the folder, its files may be half replaced.
            if not (is_locked(self.folder) or self.snapshot.is_current()):
                before, self.snapshot = self.snapshot, Snapshot(self.folder, self._moved)
                if before.written != self.snapshot.written:
                    self.changes = [*changes_between(before, self.snapshot)]
            return self.snapshot

    def decide(self, decision: Decision) -> None:
        """In place of the opposite one. Twice is as once, so the page may repeat a request."""
        now = self.refreshed()

        def with_it(made: list[Decision]) -> list[Decision]:
            if decision in made:
                return made
            *named, twins = found_among((one.ppm for one in [*made, decision]), now.systems)
            kept = [
                (other, its_twins)
                for other, its_twins in zip(made, named, strict=True)
                if (other.residue, its_twins) != (decision.residue, twins)
            ]
            ruled = [pair for pair in kept if pair[1]]
            if objection := objection_to(decision, twins, ruled, now.contents.sequence):
                raise InputError(objection)
            return [*(other for other, _ in kept), decision]

        with self._lock:
            change_decisions(self.folder, with_it)

    def take_back(self, decision: Decision) -> None:
        with self._lock:
            change_decisions(self.folder, lambda made: [one for one in made if one != decision])

    def run_again(self) -> None:
        self.rerun.start(Relocated(self.folder, self._spectra()))

    @contextmanager
    def at_rest(self) -> Iterator[None]:
        """Nothing is being written."""
        with self.rerun.stopped(), self._lock:
            yield

    def _spectra(self) -> dict[str, list[Path]]:
        experiments = self.snapshot.experiments.items()
        return {name: one.spectrum.paths for name, one in experiments if one.spectrum}
