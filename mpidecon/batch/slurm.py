"""Talking to SLURM, and remembering which of its jobs are a job file's."""

import json
import re
import subprocess
from collections.abc import Sequence
from pathlib import Path

from mpidecon.batch.job import Job
from mpidecon.batch.records import STATES
from mpidecon.core.errors import InputError
from mpidecon.formats.atomic import new_file

PATIENCE = 120  # seconds


def sbatch(script: Path, dependencies: Sequence[str]) -> str:
    """The new job's id."""
    options = [f"--dependency={','.join(dependencies)}", "--kill-on-invalid-dep=yes"]
    answer = _ask("sbatch", "--parsable", *options * bool(dependencies), str(script))
    if not (number := re.search(r"^(\d+)(;.*)?$", answer, re.MULTILINE)):
        raise InputError(f"sbatch gave no job id, but {answer.strip()!r}")
    return number[1]


def scancel(numbers: Sequence[str]) -> None:
    if numbers:
        _ask("scancel", *numbers)


def remember(job: Job, numbers: dict[str, str]) -> None:
    with new_file(_submissions(job), overwrite=True) as path:
        path.write_text(json.dumps({"format_version": 1, "jobs": submitted(job) | numbers}))


def submitted(job: Job) -> dict[str, str]:
    """The id of each step's latest job."""
    try:
        return dict(json.loads(_submissions(job).read_text())["jobs"])
    except (OSError, ValueError, KeyError, TypeError):
        return {}


def in_queue(job: Job) -> dict[str, str]:
    """Those of them that are pending or running."""
    if not (numbers := submitted(job)):
        return {}
    queued = _ask("squeue", "--me", "--noheader", "--format=%F").split()
    return {step: number for step, number in numbers.items() if number in queued}


def _submissions(job: Job) -> Path:
    return job.folder / STATES / "submitted.json"


def _ask(*words: str) -> str:
    try:
        done = subprocess.run(
            words, stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=PATIENCE
        )
    except FileNotFoundError:
        raise InputError(f"{words[0]} was not found; use a host that can submit jobs") from None
    except subprocess.TimeoutExpired:
        raise InputError(f"{words[0]} gave no answer in {PATIENCE} s; try again later") from None
    if done.returncode:
        raise InputError(" ".join(done.stderr.split()) or f"{words[0]} failed")
    return done.stdout
