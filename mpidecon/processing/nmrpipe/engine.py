"""Leaving the work to NMRPipe: writing its script, and running it where NMRPipe is installed."""

import os
import shutil
import signal
import subprocess
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from mpidecon.core.errors import InputError, naming, warn_user
from mpidecon.formats.atomic import new_file
from mpidecon.formats.raw.files import RawFile
from mpidecon.formats.spectra import open_spectrum
from mpidecon.processing.nmrpipe.script import script_text
from mpidecon.processing.plan import Plan

POLL_SECONDS = 0.2


class NoNmrPipe(Exception):
    """NMRPipe is not installed. The user has been warned."""


def write_script(raw: RawFile, plan: Plan, spectrum: Path, overwrite: bool) -> Path:
    """The same script may be there already, from a machine without NMRPipe."""
    path = spectrum.with_name(f"{spectrum.name}.sh")
    with naming(InputError, raw.path):
        content = os.fsencode(script_text(raw, plan, spectrum.absolute()))
    overwrite = overwrite or (path.is_file() and path.read_bytes() == content)
    with new_file(path, overwrite=overwrite, inputs=raw.files) as temporary:
        temporary.write_bytes(content)
        temporary.chmod(temporary.stat().st_mode | 0o100)
    return path


def run_script(script: Path, spectrum: Path, folder: Path, check_stop: Callable[[], None]) -> None:
    if not shutil.which("nmrPipe"):
        warn_user(
            f"nmrPipe is not on the PATH, so there is no spectrum yet; run {script} where it is"
        )
        raise NoNmrPipe
    log = folder / "log"
    with log.open("wb") as file:
        words = ["bash", script.absolute(), spectrum.absolute(), folder.absolute()]
        running = subprocess.Popen(
            list(map(str, words)),
            stdin=subprocess.DEVNULL,
            stdout=file,
            stderr=file,
            process_group=0,
        )
    try:
        while running.poll() is None:
            check_stop()
            with suppress(subprocess.TimeoutExpired):
                running.wait(POLL_SECONDS)
    finally:
        if running.poll() is None:
            os.killpg(running.pid, signal.SIGTERM)
            running.wait()
    if running.returncode or not _is_spectrum(spectrum):
        lines = [line.strip() for line in log.read_text(errors="replace").splitlines()]
        complaints = [line for line in lines if "error" in line.lower()] or [*filter(None, lines)][
            -1:
        ]
        cause = complaints[0][:200] if complaints else "it wrote no spectrum"
        raise InputError(f"{script}: NMRPipe failed ({cause}); run the script to see more")


def _is_spectrum(path: Path) -> bool:
    """NMRPipe's programs may fail with the status of success."""
    try:
        return bool(open_spectrum(path))
    except InputError:
        return False
