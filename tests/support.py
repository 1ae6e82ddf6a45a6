"""Small spectra with known peaks, and ways to run the real command."""

import csv
import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

from mpidecon.benchmark.simulation import acquired_axis, simulate

ROOT = Path(__file__).resolve().parent.parent
SHARED = ROOT.parent / "shared"
BIN = Path(sys.executable).parent
WIDTH_HZ = 12.0


def small_axes(dimensions, acquired=None):
    acquired = acquired or {1: 1024, 2: 64, 3: 32, 4: 16}[dimensions]
    ranges = {"CO": (182, 168), "CA": (66, 44), "15N": (132, 104), "HN": (9.0, 7.0)}
    return [
        acquired_axis(label, ppm, acquired) for label, ppm in list(ranges.items())[-dimensions:]
    ]


def peaks_at(axes, points, height, *, width_hz=WIDTH_HZ, seed=0):
    """A simulation with peaks at fractional grid points."""
    points = np.array(points, float).reshape(-1, len(axes))
    ppm = np.column_stack([axis.ppm(along) for axis, along in zip(axes, points.T, strict=True)])
    return simulate(axes, ppm, width_hz, np.array(height, float), np.random.default_rng(seed))


def scattered(dimensions, count=10, *, seed=0, axes=None, height=(20, 200)):
    """Peaks of both signs, none closer than six points."""
    axes, rng = axes or small_axes(dimensions), np.random.default_rng(seed)
    shape, points = np.array([axis.size for axis in axes]), []
    while len(points) < count:
        point = rng.uniform(4, shape - 5)
        if all(np.linalg.norm(point - other) > (40 if dimensions == 1 else 6) for other in points):
            points.append(point)
    heights = rng.uniform(*height, count) * np.where(np.arange(count) % 3 == 2, -1, 1)
    return peaks_at(axes, points, heights, width_hz=2.0 if dimensions == 1 else WIDTH_HZ, seed=seed)


def command(*words, ranks=None):
    launcher = [BIN / "mpirun", "-n", ranks] if ranks else []
    return [str(word) for word in (*launcher, *words)]


def run(*words, ranks=None, env=None, cwd=None):
    """A hanging rank fails the test by the time limit."""
    # Containers have little shared memory, which the default transport exhausts with many ranks.
    frugal = {"MPIR_CVAR_CH4_NETMOD": "ofi", "MPIR_CVAR_CH4_SHM_POSIX_IQUEUE_NUM_CELLS": "16"}
    environment = os.environ | (frugal if (ranks or 0) > 4 else {}) | (env or {})
    return subprocess.run(
        command(*words, ranks=ranks),
        capture_output=True,
        text=True,
        stdin=subprocess.DEVNULL,
        timeout=600,
        env=environment,
        cwd=cwd,
    )


def mpidecon(*words, **options):
    return run(BIN / "mpidecon", *words, **options)


def succeed(*words, **options):
    done = mpidecon(*words, **options)
    assert done.returncode == 0, done.stderr
    return done


def read_csv(path):
    with Path(path).open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def require(is_there, what):
    """CI installs every tool, so there a missing one is a failure."""
    if not is_there:
        (pytest.fail if os.environ.get("MPIDECON_REQUIRE_TOOLS") else pytest.skip)(f"needs {what}")


def wait_until(condition, seconds=300):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return value


def started(*words, ranks=None, cwd=None):
    return subprocess.Popen(
        command(BIN / "mpidecon", *words, ranks=ranks),
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        cwd=cwd,
    )


def assert_refused(done, *words):
    assert (done.returncode, done.stdout) == (2, ""), done.stderr
    (line,) = done.stderr.splitlines()
    assert all(word in line for word in words), line
