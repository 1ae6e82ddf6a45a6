"""The folder that an assignment goes into. It may hold an earlier one, which may be the input."""

import shutil
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from mpidecon.chemistry.residues import Residue
from mpidecon.core.errors import InputError
from mpidecon.formats.assignment_file import (
    ASSIGNMENT_FILE,
    PLACES_FILE,
    SHIFTS_FILE,
    SYSTEMS_FILE,
    is_assignment,
    read_contents,
)
from mpidecon.formats.atomic import workspace
from mpidecon.formats.decisions_file import DECISIONS_FILE
from mpidecon.formats.edits import AUTOMATIC_LIST, EDITED_LIST, EDITS_FILE
from mpidecon.formats.result_file import OUTPUTS, REPORT_FILE
from mpidecon.workflows.assign.handwork import list_digests, set_aside
from mpidecon.workflows.assign.inputs import Given
from mpidecon.workflows.runs.result_folder import ResultFolder

TABLES = (PLACES_FILE, SYSTEMS_FILE, SHIFTS_FILE)
OWN_FILES = (ASSIGNMENT_FILE, REPORT_FILE, *TABLES)


@dataclass(frozen=True)
class Destination:
    path: Path
    parts: list[str]  # of the earlier assignment
    sequence: list[Residue]  # likewise
    written: dict[str, str]  # the digests that its tables had at first
    read: dict[str, str]  # those of the lists in it that this run reads

    @classmethod
    def of(cls, path: Path, inputs: Sequence[Path]) -> Self:
        """`inputs` are the assignments that were given."""
        parts, sequence, written = [], [], {}
        with suppress(InputError):
            if is_assignment(path):
                contents = read_contents(path)
                parts = [part.name for part in contents.spectra]
                sequence, written = contents.sequence, contents.digests
        is_input = path.resolve() in map(Path.resolve, inputs)
        return cls(path, parts, sequence, written, list_digests(path, parts) if is_input else {})

    @property
    def is_input(self) -> bool:
        return bool(self.read)

    @property
    def edited_parts(self) -> list[str]:
        """Those whose edited lists this run reads, and brings up to date."""
        return [part for part in self.parts if self.read.get(f"{part}/{EDITED_LIST}")]

    def file_names(self, parts: Sequence[str]) -> list[str]:
        """All that a run with these spectra replaces. The shifts mark a whole assignment."""
        if taken := next((name for name in parts if name in (*OWN_FILES, DECISIONS_FILE)), None):
            raise InputError(f"a spectrum cannot be called {taken}; rename it")
        if self.is_input and (lost := {*self.parts} - {*parts}):
            raise InputError(
                f"{self.path}: already has a spectrum called {min(lost)}; rename the new one"
            )
        inner = [
            f"{part}/{name}" for part in dict.fromkeys([*parts, *self.parts]) for name in OUTPUTS
        ]
        edits = [
            f"{part}/{name}" for part in self.edited_parts for name in (EDITS_FILE, EDITED_LIST)
        ]
        return [*OWN_FILES[:-1], *inner, *edits, OWN_FILES[-1]]

    def to_spare(self, given: Sequence[Given]) -> list[Path]:
        """The files of the inputs, but for those of the assignment that is run again."""
        own = {
            (self.path / name).resolve() for name in self.file_names(self.parts) if self.is_input
        }
        return [file for one in given for file in one.files if file.resolve() not in own]

    def keep_handwork(self) -> list[str]:
        """For the last moment before the files are replaced. Gives what the user should know."""
        if self.is_input and list_digests(self.path, self.parts) != self.read:
            raise InputError(f"{self.path}: a list was edited during the run; run it again")
        lists = [f"{part}/{AUTOMATIC_LIST}" for part in self.parts]
        return [*set_aside(self.path, [*TABLES, *lists], self.written)]

    @contextmanager
    def publishing(self, folder: ResultFolder) -> Iterator[Path]:
        """If the new files cannot all be put in place, the earlier ones come back."""
        with ExitStack() as around, folder.publishing() as staging:
            yield staging
            around.enter_context(self._restoring())
        for part in self.parts:
            with suppress(OSError):  # it stays if it holds anything
                (self.path / part).rmdir()

    @contextmanager
    def _restoring(self) -> Iterator[None]:
        names = [name for name in self.file_names(self.parts) if (self.path / name).exists()]
        with workspace(self.path) as store:
            for number, name in enumerate(names):
                shutil.copy2(self.path / name, store / str(number))
            try:
                yield
            except BaseException:
                for number, name in enumerate(names):
                    with suppress(OSError):  # a file that cannot be replaced is still the old one
                        (store / str(number)).replace(self.path / name)
                raise
