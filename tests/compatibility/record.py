"""Record a release: its public surface, and a small file in each format that it stores.

In a copy of the release's commit:  PYTHONPATH=. python PATH/TO/record.py NEW_FOLDER
"""

import json
import os
import shutil
import sys
from contextlib import suppress
from pathlib import Path
from threading import Event

import numpy as np
from surface import surface

from mpidecon import Axis, Spectrum, Stopped, convert, pick, read_spectrum
from tests.processing.raw_files import Experiment, nitrogen, proton, write_bruker
from tests.support import run
from tests.viewer.serving import served

JOB = """format_version = 1

[steps.picks]
command = "pick"
spectrum = "series.h5"
reference = "reference.csv"
delays = "delays.txt"
slurm = { time = "00:10:00" }
"""
SWEEP = """format_version = 1
kind = "pairs"
repeats = 2
seed = 3

[settings]
dimensions = 1

[grid]
snr = [30, 60]
separation = [0, 2]

[plot]
x = "separation"
y = "snr"
"""


def command(*words):
    run(sys.executable, "-m", "mpidecon", *words).check_returncode()


def record_inputs():
    experiment = Experiment([nitrogen(24), proton(64, p0=60)], 5)
    command("process", write_bruker(experiment, Path("raw")), "-o", "hsqc.ft2")
    hsqc, rng = read_spectrum("hsqc.ft2"), np.random.default_rng(0)
    noise = rng.normal(0, hsqc.data.max() / 200, (3, *hsqc.data.shape))
    planes = (np.multiply.outer([1, 0.5, 0.25], hsqc.data) + noise).astype("f4")
    convert(Spectrum(planes, (Axis(label="plane", size=3, series=True), *hsqc.axes)), "series.h5")
    Path("delays.txt").write_text("0\n0.1\n0.2\n")
    shifts = [*experiment.ppm, (131, 10.4)]
    rows = [f"A{n}N-H,{ppm[0]:.3f},{ppm[1]:.3f}\n" for n, ppm in enumerate(shifts, start=1)]
    Path("reference.csv").write_text("label,ppm1,ppm2\n" + "".join(rows))


def record_work():
    Path("job.toml").write_text(JOB)
    Path("sweep.toml").write_text(SWEEP)
    command("run", "job.toml")
    with served(Path("job-results/picks")) as client:
        client.edit("label", id=1, label="G9N-H")
        client.edit("delete", id=2)
    stop = Event()
    with suppress(Stopped):
        pick(
            "hsqc.ft2",
            "unfinished",
            stop=stop,
            progress=lambda now, _: now == "plan" and stop.set(),
        )
    Path("job-results/picks/report.html").write_text("")  # large, and never read back
    shutil.rmtree("job-results/logs")


if __name__ == "__main__":
    os.environ["PYTHONPATH"] = str(Path.cwd())
    Path(sys.argv[1]).mkdir()
    os.chdir(sys.argv[1])
    Path("surface.json").write_text(json.dumps(surface(), indent=1))
    record_inputs()
    record_work()
