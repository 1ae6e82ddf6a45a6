"""What an assignment's folder holds at one moment, but for the decisions."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from mpidecon.formats.assignment_file import ASSIGNMENT_FILE, SHIFTS_FILE, read_contents
from mpidecon.formats.edits import digest_of, file_digest, outdated_warning
from mpidecon.formats.opening import read_errors
from mpidecon.viewer.assignment.experiments import Experiment
from mpidecon.viewer.assignment.systems import read_systems
from mpidecon.workflows.assign.handwork import list_digests


class Snapshot:
    """`moved` are files among which spectra are sought that are no longer in their places."""

    def __init__(self, folder: Path, moved: Sequence[Path]) -> None:
        self.folder, self.written = folder, _time_written(folder)
        self.contents = read_contents(folder)
        self._digests = self._present_digests()
        self.stamp = digest_of(repr((self.written, self._digests)).encode())
        self.systems = read_systems(folder, self.contents.sequence)
        self.experiments = {
            part.name: Experiment(folder, part, moved) for part in self.contents.spectra
        }

    def is_current(self) -> bool:
        now = _time_written(self.folder), self._present_digests()
        return now == (self.written, self._digests)

    def edited_lists(self) -> list[str]:
        """The spectra whose lists have changed since the run."""
        names = {Path(name).parent.name for name in self._changed_files()}
        return [name for name in self.experiments if name in names]

    def notes(self) -> Iterator[str]:
        yield from self.contents.warnings
        yield from filter(None, (outdated_warning(self.folder / name) for name in self.experiments))
        if lost := [
            name for name, one in self.experiments.items() if one.result and not one.spectrum
        ]:
            yield (
                f"no contours are shown for {', '.join(lost)}, and a new run seeks no faint peaks "
                "there: the spectra have moved or changed; say where they are with --spectrum"
            )
        if SHIFTS_FILE in self._changed_files():
            yield (
                f"your edits of {SHIFTS_FILE} are not shown here, and a new run does not use them; "
                "it keeps your version beside its own"
            )

    def _changed_files(self) -> list[str]:
        written = self.contents.digests
        return [name for name, now in self._digests.items() if now != written.get(name, now)]

    def _present_digests(self) -> dict[str, str]:
        lists = list_digests(self.folder, [part.name for part in self.contents.spectra])
        return lists | {SHIFTS_FILE: file_digest(self.folder / SHIFTS_FILE)}


def _time_written(folder: Path) -> int:
    with read_errors(folder / ASSIGNMENT_FILE):
        return (folder / ASSIGNMENT_FILE).stat().st_mtime_ns
