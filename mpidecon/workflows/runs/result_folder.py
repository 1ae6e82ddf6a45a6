"""The folder of a pick or a fit while it runs: its lock, its checkpoint, and resuming."""

import json
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from mpidecon.core.errors import BadReference, BadValues, InputError
from mpidecon.formats.atomic import check_folder, held, publish_files, workspace, write_errors
from mpidecon.formats.checkpoint import CHECKPOINT_FILE, Checkpoint
from mpidecon.formats.result_file import OUTPUTS, RUN_FILE
from mpidecon.workflows.runs.run_log import read_run

SHOWN = 40  # characters of a setting


class ResultFolder:
    """`is_finished` says that the folder already holds the result that was asked for."""

    def __init__(self, path: Path, names: Sequence[str], *, resume: bool, overwrite: bool) -> None:
        self.path, self._names, self._overwrite = path, names, overwrite
        self.checkpoint = Checkpoint(path / CHECKPOINT_FILE)
        self.is_finished = False
        self._earlier: dict[str, Any] = {}
        if resume and self.checkpoint.path.is_file():
            self.checkpoint.load()
            self._earlier = self.checkpoint.identity
        elif resume and (path / OUTPUTS[-1]).is_file():
            self._earlier = read_run(path / RUN_FILE).get("identity", {})
            self.is_finished = bool(self._earlier)
        self.is_resumed = self.is_finished or (resume and self.checkpoint.path.is_file())
        self.checkpoint.identity = {}

    def identify(self, **facts: Any) -> None:
        """Note what decides the result. A run that differs is refused, or with leave replaced."""
        facts = json.loads(json.dumps(facts))
        self.checkpoint.identity |= facts
        change = next(_changes(self._earlier, facts), None) if self._earlier else None
        if change and not self._overwrite:
            raise InputError(
                f"{self.path}: cannot be resumed, since {change}; "
                "undo that, or pass --overwrite to begin again"
            )
        if change:
            identity = self.checkpoint.identity
            self.checkpoint, self._earlier = Checkpoint(self.checkpoint.path), {}
            self.checkpoint.identity, self.is_finished = identity, False

    @contextmanager
    def publishing(self) -> Iterator[Path]:
        """Give a folder for the result's files. The checkpoint goes once they are all in place."""
        remedy = "make room, and pass --resume"
        with workspace(self.path) as staging, write_errors(self.path, remedy):
            yield staging
            publish_files(staging, self.path, self._names)
            self.checkpoint.close()
            self.checkpoint.path.unlink(missing_ok=True)


@contextmanager
def result_folder(
    path: Path, names: Sequence[str], inputs: Collection[Path], *, resume: bool, overwrite: bool
) -> Iterator[ResultFolder]:
    with held(path):
        with write_errors(path):
            if (path / CHECKPOINT_FILE).exists() and not (resume or overwrite):
                raise InputError(f"{path}: holds an unfinished run; pass --resume or --overwrite")
            folder = ResultFolder(path, names, resume=resume, overwrite=overwrite)
        allowed = overwrite or folder.is_resumed
        check_folder(path, [*names, CHECKPOINT_FILE], overwrite=allowed, inputs=inputs)
        try:
            yield folder
        except (BadValues, BadReference):  # resuming would only fail again
            if not folder.is_resumed:
                with suppress(OSError):
                    folder.checkpoint.path.unlink()
            raise
        finally:
            folder.checkpoint.close()


def _changes(earlier: dict[str, Any], now: dict[str, Any]) -> Iterator[str]:
    for name, value in now.items():
        if name == "settings":
            for key, chosen in value.items():
                if (before := earlier.get(name, {}).get(key, chosen)) != chosen:
                    yield f"it was begun with {key} {_shown(before)}, not {_shown(chosen)}"
        elif earlier.get(name) != value:
            yield f"the {name} has changed"


def _shown(value: Any) -> str:
    return "at its default" if value is None else json.dumps(value)[:SHOWN]
