"""Submitting the steps that have work to do, each after those whose results it reads."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from mpidecon.batch import slurm
from mpidecon.batch.job import Job, Step
from mpidecon.batch.job_file import LOGS, SCRIPTS
from mpidecon.batch.scripts import plain_name, script_of
from mpidecon.batch.status import standings
from mpidecon.core.errors import InputError, naming
from mpidecon.formats.atomic import held, new_file, write_errors
from mpidecon.formats.text import write_text


class Script(NamedTuple):
    step: Step
    text: str


def scripts_of(job: Job, only: Sequence[str], run_options: Sequence[str]) -> Iterator[Script]:
    standing = standings(job)
    for step, units in zip(job.steps, job.chosen(only), strict=True):
        if left := [unit for unit in units if standing[unit.name].word != "done"]:
            yield Script(step, script_of(job, step, left, run_options))


def submit(job: Job, scripts: Sequence[Script]) -> dict[str, str]:
    """Each step's job id. If SLURM refuses one, those before it are cancelled."""
    numbers: dict[str, str] = {}
    with held(job.folder / SCRIPTS):
        queued = slurm.in_queue(job)
        for step, _ in scripts:
            if step.name in queued:
                raise InputError(
                    f"{step.name} is still in the queue, as job {queued[step.name]}; "
                    "wait for it, or scancel it"
                )
        with write_errors(job.folder):
            (job.folder / LOGS).mkdir(exist_ok=True)
        try:
            for step, text in scripts:
                name = f"{job.steps.index(step) + 1}-{plain_name(step.name)}.sbatch"
                path = job.folder / SCRIPTS / name
                with new_file(path, overwrite=True) as temporary:
                    write_text(text, temporary)
                with naming(InputError, f"step {step.name}"):
                    numbers[step.name] = slurm.sbatch(path, _after(job, step, queued | numbers))
            slurm.remember(job, numbers)
        except BaseException:
            with suppress(InputError):
                slurm.scancel(list(numbers.values()))
            raise
    return numbers


def _after(job: Job, step: Step, numbers: dict[str, str]) -> list[str]:
    """One bad spectrum of an array must not hold up what the others give."""
    return [
        f"{'afterany' if earlier.is_array else 'afterok'}:{numbers[earlier.name]}"
        for earlier in job.steps
        if earlier.name in step.needs and earlier.name in numbers
    ]
