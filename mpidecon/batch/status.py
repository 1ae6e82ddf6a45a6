"""How far each unit of a job has come."""

from pathlib import Path
from typing import NamedTuple

from mpidecon.batch.attempt import is_up_to_date
from mpidecon.batch.job import Job, Step, Unit
from mpidecon.batch.job_file import LOGS
from mpidecon.batch.records import log_file, read_state, state_file
from mpidecon.batch.scripts import plain_name
from mpidecon.batch.signatures import Blocked, with_finished_inputs
from mpidecon.formats.locks import is_locked


class Standing(NamedTuple):
    word: str  # as in `State`, or "queued", "killed" or "outdated"
    detail: str
    log: Path | None


def standings(job: Job, queued: dict[str, str]) -> dict[str, Standing]:
    """By the name of each unit. `queued` has the job id of each step that SLURM holds."""
    found: dict[str, Standing] = {}
    for step in job.steps:
        for unit in step.units:
            word, detail = _state_of(unit, found)
            if step.name in queued and word not in ("done", "running"):
                word, detail = "queued", f"job {queued[step.name]}"
            log = log_file(unit) if log_file(unit).exists() else _slurm_log(job, step)
            found[unit.name] = Standing(word, detail, log)
    return found


def _state_of(unit: Unit, earlier: dict[str, Standing]) -> tuple[str, str]:
    state = read_state(unit.records, unit.name)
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


def _slurm_log(job: Job, step: Step) -> Path | None:
    """For a job that ended before mpidecon began, such as on a missing module."""
    logs = (job.folder / LOGS).glob(f"{plain_name(step.name)}-[0-9]*.out")
    return max(logs, key=lambda path: path.stat().st_mtime, default=None)
