"""Running an assignment again in the background, so that the page stays usable."""

import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Event, Lock, Thread

from mpidecon.core.errors import InputError, InputWarning, Stopped
from mpidecon.workflows.assign import assign
from mpidecon.workflows.assign.inputs import Relocated


class Rerun:
    def __init__(self) -> None:
        self.stage = ""  # of the run that is under way
        self.messages: list[str] = []  # of the last one
        self._turn, self._stop = Lock(), Event()

    def start(self, assignment: Relocated) -> None:
        if self._turn.acquire(blocking=False):
            self.stage, self.messages = "start", []
            Thread(target=self._run, args=[assignment], daemon=True).start()

    @contextmanager
    def stopped(self) -> Iterator[None]:
        """Any run has ended, and has left the folder whole."""
        self._stop.set()
        with self._turn:
            yield

    def _run(self, assignment: Relocated) -> None:
        def progress(stage: str, fraction: float) -> None:
            self.stage = stage

        try:
            with warnings.catch_warnings(
                record=True, action="always", category=InputWarning
            ) as met:
                assign(assignment, assignment, overwrite=True, progress=progress, stop=self._stop)
            self.messages = [str(one.message) for one in met if one.category is InputWarning]
        except (InputError, Stopped) as error:
            self.messages = [f"the run has failed, and nothing was replaced: {error}"]
        except Exception as error:
            traceback.print_exception(error)
            self.messages = [f"the run has failed: {error!r}"]
        finally:
            self.stage = ""
            self._turn.release()
