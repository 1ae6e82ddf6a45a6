"""Simulate the spectra that the example jobs name: python make_data.py [FOLDER]."""

import sys
from pathlib import Path

import numpy as np

from mpidecon import Spectrum, convert
from mpidecon.benchmark.catalogue import named_experiment
from mpidecon.benchmark.proteins import random_sequence
from mpidecon.benchmark.recipes import Recipe
from mpidecon.chemistry.residues import LETTERS
from mpidecon.core.spectrum import load

RESIDUES = 40
DELAYS, RATE = (0.0, 0.02, 0.04, 0.08, 0.12), 12.0  # seconds; per second


def simulated(name, seed=1, **options):
    (spectrum, _), reference = named_experiment(name, seed, Recipe(residues=RESIDUES, **options))
    return load(spectrum), reference


def make_data(folder):
    for part in ("t2", "screen"):
        (folder / part).mkdir(parents=True)
    sequence = random_sequence(RESIDUES, np.random.default_rng(1))
    (folder / "protein.fasta").write_text(
        f">made up\n{''.join(LETTERS[r.type] for r in sequence)}\n"
    )
    hsqc, _ = simulated("hsqc")
    convert(hsqc, folder / "hsqc.ft2")
    for name, carbon in (("hnco", 0.0), ("hnca", 1.5), ("hncacb", 0.0)):
        convert(simulated(name, megabytes=12)[0], folder / f"{name}.ft3", shift={"13C": carbon})

    noesy, methyls = simulated("noesy4d", megabytes=40)
    convert(noesy, folder / "noesy.ft4")
    convert(methyls, folder / "hmqc.list")

    bright, rng = simulated("hsqc", snr=1e4)[0], np.random.default_rng(0)
    for number, delay in enumerate(DELAYS, start=1):
        values = bright.data * np.exp(-RATE * delay) / 100 + rng.normal(size=bright.data.shape)
        convert(Spectrum(values, bright.axes), folder / f"t2/plane{number}.ft2")
    (folder / "t2/delays.txt").write_text("".join(f"{delay}\n" for delay in DELAYS))

    for number in range(1, 5):
        convert(simulated("hsqc", seed=number)[0], folder / f"screen/sample{number}.ft2")


if __name__ == "__main__":
    make_data(Path(sys.argv[1] if len(sys.argv) > 1 else Path(__file__).with_name("data")))
