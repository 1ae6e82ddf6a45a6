"""How far each unit of a job has come."""

import os
from pathlib import Path
from typing import NamedTuple

from mpidecon.batch.attempt import is_up_to_date
from mpidecon.batch.job import Job, Step, Unit
from mpidecon.batch.job_file import LOGS
from mpidecon.batch.records import State, log_file, read_state, state_file
from mpidecon.batch.scripts import plain_name
from mpidecon.batch.signatures import Blocked, with_finished_inputs
from mpidecon.batch.slurm import submitted
from mpidecon.formats.locks import is_locked


class Standing(NamedTuple):
    word: str  # as in `State`, or "queued", "killed" or "outdated"
    detail: str
    log: Path | None


def standings(job: Job, queued: dict[str, str] | None = None) -> dict[str, Standing]:
    """By the name of each unit. `queued` has the job id of each step that SLURM holds, if known."""
    found: dict[str, Standing] = {}
    numbers = {} if queued is None else submitted(job)
    for step in job.steps:
        number = numbers.get(step.name)
        slurm_log = _slurm_log(job, step, number) if number else None
        for unit in step.units:
            state = read_state(unit.records, unit.name)
            word, detail = _state_of(unit, state, found)
            log = log_file(unit) if log_file(unit).exists() else None
            if queued and step.name in queued:
                has_failed = word in ("failed", "blocked") and state.slurm_job == number
                if not (has_failed or word in ("done", "running")):
                    word, detail = "queued", f"job {number}"
            elif number and word == "waiting":
                detail, log = f"job {number} ended without beginning it", slurm_log
            found[unit.name] = Standing(word, detail, log)
    return found


def is_disk_full(job: Job) -> bool:
    """Of bytes or of files. Some file systems count neither, and give totals of 0."""
    disk = os.statvfs(next(filter(os.path.exists, (job.folder, *job.folder.parents))))
    return bool((disk.f_blocks and not disk.f_bavail) or (disk.f_files and not disk.f_favail))


def _state_of(unit: Unit, state: State, earlier: dict[str, Standing]) -> tuple[str, str]:
    lock = state_file(unit.records, unit.name).with_suffix(".lock")
    if state.word == "running" and not is_locked(lock.parent, lock.name):
        return "killed", state.detail
    if state.word != "done":
        return state.word, state.detail
    makers = (given.maker for given in unit.all_given if given.maker)
    if pending := next((name for name in makers if earlier[name].word != "done"), None):
        return "outdated", f"{pending} is not done"
    try:
        is_current = is_up_to_date(with_finished_inputs(unit)[0], state)
    except Blocked:
        is_current = False
    return ("done", state.detail) if is_current else ("outdated", "an input or setting has changed")


def _slurm_log(job: Job, step: Step, number: str) -> Path | None:
    """For a job that ended before mpidecon began, such as on a missing module."""
    return min((job.folder / LOGS).glob(f"{plain_name(step.name)}-{number}[._]*"), default=None)
