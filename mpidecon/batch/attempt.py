"""Running one unit, unless it is up to date. Whatever goes wrong stays with that unit."""

import os
import time
import traceback
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from inspect import signature
from pathlib import Path
from threading import Event
from typing import Any, NamedTuple

from mpidecon.batch.commands import COMMANDS, function_of
from mpidecon.batch.job import Unit
from mpidecon.batch.ownership import claimed
from mpidecon.batch.records import State, log, read_state, state_file, write_state
from mpidecon.batch.signatures import Blocked, signature_of, with_finished_inputs
from mpidecon.core.errors import InputError, Stopped
from mpidecon.formats.atomic import write_errors
from mpidecon.formats.locks import locked
from mpidecon.model.assignment import Assignment
from mpidecon.model.result import Result
from mpidecon.workflows.process import Processing

PROGRESS_SECONDS = 1.0


@dataclass(frozen=True, kw_only=True)
class RunOptions:
    """`overwrite` replaces what the job did not write, and so does not otherwise touch."""

    overwrite: bool = False
    threads: int | None = None
    scratch: Path | None = None
    scheduler: str | None = None


class Report(NamedTuple):
    name: str
    word: str  # as in `State`, or "skipped", or "crashed" for an error that is mpidecon's own
    detail: str = ""
    warnings: tuple[str, ...] = ()


def is_up_to_date(unit: Unit, state: State) -> bool:
    """For a unit whose inputs are finished."""
    return state.word == "done" and unit.marker.exists() and state.signature == signature_of(unit)


def attempt(
    options: RunOptions,
    unit: Unit,
    *,
    gather: Callable[[str], Any] = lambda command: None,
    stop: Event | None = None,
) -> Report:
    """`gather` calls the other ranks to a command, and gives their communicator."""
    path = state_file(unit.records, unit.name)
    try:
        with write_errors(unit.records):
            path.parent.mkdir(parents=True, exist_ok=True)
            with locked(path.parent, path.with_suffix(".lock").name, unit.output):
                return _attempt(options, unit, gather, stop)
    except InputError as error:
        return Report(unit.name, "failed", str(error))


def _attempt(
    options: RunOptions, unit: Unit, gather: Callable[[str], Any], stop: Event | None
) -> Report:
    state, notes = read_state(unit.records, unit.name), []
    state.slurm_job = os.environ.get("SLURM_ARRAY_JOB_ID") or os.environ.get("SLURM_JOB_ID", "")
    try:
        unit, absent = with_finished_inputs(unit)
        if is_up_to_date(unit, state):
            return Report(unit.name, "skipped", "up to date")
        notes += [f"{name} is not done, and is left out" for name in absent]
        with _warnings_into(notes):
            state.detail = _perform(options, unit, state, gather, stop)
        state.word, word = "done", "done"
    except Blocked as error:
        # An earlier result stays, but later steps must not take it for the present one.
        state.word, state.detail, word = "blocked", str(error), "blocked"
    except (Stopped, KeyboardInterrupt):
        state.word, word = "stopped", "stopped"
    except InputError as error:
        state.word, state.detail, word = "failed", str(error), "failed"
    except Exception as error:
        log(unit, traceback.format_exc())
        state.word, state.detail, word = "failed", f"{type(error).__name__}: {error}", "crashed"
    for line in (*(f"warning: {note}" for note in notes), f"{state.word}: {state.detail}"):
        log(unit, line)
    write_state(unit, state)
    return Report(unit.name, word, state.detail, tuple(notes))


def _perform(
    options: RunOptions,
    unit: Unit,
    state: State,
    gather: Callable[[str], Any],
    stop: Event | None,
) -> str:
    begun, now, command = time.monotonic(), signature_of(unit), COMMANDS[unit.command]
    # Only a pick or a fit can itself tell whether its checkpoint is of this work.
    resume = command.finds_peaks or state.signature == now
    with claimed(unit, state, options.overwrite) as may_replace:
        state.word, state.detail, state.signature = "running", "", now
        write_state(unit, state)
        log(unit, f"{unit.command} begins")
        offered: dict[str, Any] = {
            "overwrite": may_replace,
            "resume": resume,
            "threads": options.threads,
            "scratch": options.scratch,
            "scheduler": options.scheduler,
            "progress": _progress_of(unit, state, stop),
            "stop": stop,
        }
        call = _call_of(unit, offered)
        value = call(comm=gather(unit.command)) if command.on_ranks else call()
    if isinstance(value, Processing) and unit.output not in value.written:
        raise InputError("nmrPipe is not on the PATH; load its module, or leave out engine")
    return f"{_summary(value)}{time.monotonic() - begun:.1f} s"


def _call_of(unit: Unit, offered: dict[str, Any]) -> Callable[..., Any]:
    """The unit's function with its arguments, and with those offered that it takes."""
    function = function_of(unit.command)
    arguments = {key: offered[key] for key in offered.keys() & signature(function).parameters}
    arguments |= unit.options | {
        key: [given.path for given in some] if key == "offsets" else some[0].path
        for key, some in unit.inputs.items()
    }
    paths = [given.path for given in unit.subjects]
    subject = [paths[0] if len(paths) == 1 else paths]
    if unit.command == "match":
        subject.insert(0, arguments.pop("reference"))
    return partial(function, *subject, unit.output, **arguments)


def _progress_of(unit: Unit, state: State, stop: Event | None) -> Callable[[str, float], None]:
    noted, last_stage = 0.0, ""

    def progress(stage: str, fraction: float) -> None:
        nonlocal noted, last_stage
        state.detail = f"{stage} {fraction:.0%}"
        if stop and stop.is_set() and fraction < 1:  # or a finished result might count as stopped
            raise Stopped("stopped on request")
        if time.monotonic() - noted > PROGRESS_SECONDS:
            write_state(unit, state)
            if stage != last_stage:
                log(unit, state.detail)
            noted, last_stage = time.monotonic(), stage

    return progress


def _summary(value: Any) -> str:
    """Passes on the warnings that a command has put into its value."""
    if isinstance(value, Result):
        for message in value.warnings:
            warnings.warn(message, stacklevel=1)
        return f"{len(value.peaks)} peaks in "
    if isinstance(value, Assignment):
        for message in value.warnings:
            warnings.warn(message, stacklevel=1)
        return f"{len(value.shifts['ppm'])} shifts in "
    for match in value if isinstance(value, list) else ():
        for message in match.warnings:
            warnings.warn(f"{match.target}: {message}", stacklevel=1)
    return "in "


@contextmanager
def _warnings_into(notes: list[str]) -> Iterator[None]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        try:
            yield
        finally:
            notes += dict.fromkeys(str(warning.message) for warning in caught)
