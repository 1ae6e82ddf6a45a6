"""What happened in a run and how long it took: run.json."""

import json
import sys
import time
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import Any

from mpidecon import __version__
from mpidecon.core.axis import axis_to_record
from mpidecon.formats.checkpoint import Checkpoint
from mpidecon.model.result import Result
from mpidecon.parallel.executor import Executor, Finished

VERSION = 1
TASKS = ',\n "tasks": ['
# A line each, as there are thousands.
TASK = '  {"stage": "%s", "round": %d, "rank": %d, "seconds": %.6f}'

Progress = Callable[[str, float], None]
"""Is told a stage's name and the fraction of it that is done."""


class RunLog:
    """Times the stages and tasks, and passes their progress on."""

    def __init__(self, progress: Progress | None) -> None:
        self._progress = progress
        self._seconds: dict[str, float] = defaultdict(float)
        self._tasks: list[str] = []
        self._stage, self._since = "store", time.perf_counter()

    def on_progress(self, stage: str, fraction: float) -> None:
        now = time.perf_counter()
        self._seconds[self._stage] += now - self._since
        self._stage, self._since = stage, now
        if self._progress:
            self._progress(stage, fraction)

    def on_result(self, finished: Finished) -> None:
        stage, round_number, _ = finished.key
        self._tasks.append(TASK % (stage, round_number, finished.rank, finished.seconds))
        # These stages are a single round, whose fraction is that of the stage.
        if stage == self._stage and stage in ("store", "deconvolve"):
            self.on_progress(stage, finished.fraction)

    def write(
        self,
        result: Result,
        executor: Executor,
        lists: list[str],
        checkpoint: Checkpoint,
        path: Path,
    ) -> None:
        self.on_progress(self._stage, 1)
        record = {
            "format_version": VERSION,
            "version": __version__,
            "command": sys.argv,
            "input": {**result.inputs, "fingerprint": result.fingerprint},
            "axes": [axis_to_record(axis) for axis in result.axes],
            "settings": result.settings,
            "lines": result.lines,
            "reference_offset": result.reference_offset,
            "peaks": len(result.peaks),
            "lists": lists,
            "warnings": result.warnings,
            "identity": checkpoint.identity,
            "resumed_tasks": checkpoint.recalled,
            "ranks": executor.ranks,
            "threads": executor.threads,
            "seconds": {stage: round(seconds, 4) for stage, seconds in self._seconds.items()},
        }
        head = json.dumps(record, indent=1, default=lambda number: number.item())
        tasks = ",\n".join(self._tasks)
        path.write_text(head.removesuffix("\n}") + f"{TASKS}\n{tasks}\n ]\n}}\n")


def read_run(path: Path) -> dict[str, Any]:
    """All but the tasks, which take long to read; nothing if there is no such log."""
    try:
        head, found, _ = (path.read_text() if path.is_file() else "").partition(TASKS)
        record = json.loads(head + "}" * bool(found))
    except (OSError, ValueError):
        return {}
    return record if isinstance(record, dict) and isinstance(record.get("lists"), list) else {}
