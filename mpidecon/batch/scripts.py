"""A step's sbatch script: a template with its #SBATCH lines and its variables filled in."""

import re
import shlex
import shutil
import sys
from collections.abc import Sequence
from pathlib import Path

from mpidecon.batch.commands import COMMANDS
from mpidecon.batch.job import Job, Step, Unit
from mpidecon.batch.job_file import LOGS
from mpidecon.batch.resources import QUOTED

# The first is where the wheel has them, and the second where a checkout has.
TEMPLATES = (Path(__file__).with_name("templates"), Path(__file__).parents[2] / "slurm")
MOST_ARRAY_TASKS = 1000  # SLURM's own limit, unless a site raises it
WARNING_SECONDS = 120  # before the time limit; SLURM may send the signal a minute earlier


def script_of(job: Job, step: Step, units: Sequence[Unit], run_options: Sequence[str]) -> str:
    asked, is_sweep = step.resources, step.command == "bench"
    is_array = step.is_array and not is_sweep
    is_parallel = is_sweep or COMMANDS[step.command].on_ranks
    tasks = asked.tasks if is_parallel else 1
    limit = f"%{asked.at_once}" if asked.at_once else ""
    directives = {
        "job-name": plain_name(step.name),
        "account": asked.account,
        "partition": asked.partition,
        "array": f"0-{min(len(units), MOST_ARRAY_TASKS) - 1}{limit}" if is_array else None,
        "nodes": asked.nodes if is_parallel else None,
        "ntasks": tasks,
        "cpus-per-task": asked.threads if COMMANDS[step.command].on_ranks else 1,
        "mem": asked.memory and asked.memory.removesuffix("B"),
        "time": asked.time,
        # With no time to work before the warning, a job would only requeue itself.
        "signal": None if 0 < asked.seconds <= 2 * WARNING_SECONDS else f"B:USR1@{WARNING_SECONDS}",
        "chdir": _quoted(str(job.folder)),
        "output": _quoted(_log_pattern(job, step, "%A_%a" if is_array else "%j")),
    }
    lines = [f"--{name}={value}" for name, value in directives.items() if value is not None]
    lines += ["--open-mode=append", "--requeue"]
    lines += [name + _one_word(value) for name, value in asked.options]

    command = [sys.executable, "-m", "mpidecon", "run", str(job.path), *run_options]
    if COMMANDS[step.command].on_ranks:
        command.append(f"--threads={asked.threads}")
    variables = {"MODULES": asked.modules, "COMMAND": command}
    if is_array:
        variables["ITEMS"] = [f"--only={unit.name}" for unit in units]
    else:
        command.append(f"--only={step.name}")
    if is_sweep:
        variables["DASK"] = [sys.executable, "-m", "dask"]
    else:
        variables["LAUNCHER"] = _launcher(asked.launcher) if tasks > 1 else []
    name = "sweep" if is_sweep else "array" if is_array else "pick"
    return _filled(_template(name), lines, variables)


def plain_name(name: str) -> str:
    """For where SLURM would expand a %, or split at a space."""
    return re.sub(r"[^\w.-]", "_", name, flags=re.ASCII)


def _log_pattern(job: Job, step: Step, number: str) -> str:
    """SLURM expands a % anywhere in the path, or none at all if the path has a backslash."""
    start = str(job.folder / LOGS / plain_name(step.name))
    if "\\" in start:
        return start.replace("\\", "\\\\") + "-0.out"
    return f"{start.replace('%', '%%')}-{number}.out"


def _template(name: str) -> str:
    path = next(folder for folder in TEMPLATES if folder.is_dir()) / f"{name}.sbatch"
    return path.read_text(encoding="utf-8")


def _filled(template: str, directives: list[str], variables: dict[str, Sequence[str]]) -> str:
    head = "".join(f"#SBATCH {line}\n" for line in directives)
    body = re.split(r"(?:^#SBATCH.*\n)+", template, maxsplit=1, flags=re.MULTILINE)[1]
    filled = re.sub(
        rf"^({'|'.join(variables)})=\(.*$",
        lambda line: f"{line[1]}=({shlex.join(variables[line[1]])})",
        body,
        flags=re.MULTILINE,
    )
    return f"#!/bin/bash\n{head}{filled}"


def _launcher(given: str | None) -> list[str]:
    """The mpirun that belongs to this Python's MPI library, if the two came together."""
    if given:
        return shlex.split(given)
    return [shutil.which("mpirun", path=Path(sys.executable).parent) or "mpirun"]


def _one_word(value: str) -> str:
    """One that the user has quoted stays as it is."""
    return value if re.fullmatch(rf"""({QUOTED}|[^\s"'#\\])*""", value) else _quoted(value)


def _quoted(text: str) -> str:
    """As sbatch reads it, which is not as a shell would."""
    return '"' + re.sub(r'(["\\])', r"\\\1", text) + '"'
