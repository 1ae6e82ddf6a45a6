"""Protein experiments with random shifts from the usual ranges."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mpidecon.benchmark.simulation import Simulation, acquired_axis, simulate
from mpidecon.core.axis import Axis
from mpidecon.core.peaklist import PeakList
from mpidecon.formats.atomic import new_files
from mpidecon.formats.csv_tables import write_csv
from mpidecon.formats.spectra.pipe_writer import write_pipe

RESIDUES, METHYLS = 120, 30
FILES = ("truth.csv", "reference.csv", *(f"spectrum.ft{dimensions}" for dimensions in (2, 3, 4)))


class Experiment(NamedTuple):
    simulation: Simulation
    reference: PeakList | None = None


def hsqc(rng: np.random.Generator) -> Experiment:
    axes = [
        acquired_axis("15N", (134, 102), 128, 4, power=1),
        acquired_axis("HN", (10.6, 6), 256, 3),
    ]
    labels, shifts, widths = _amides(rng, axes)
    return Experiment(
        simulate(axes, shifts, widths, _scattered(rng, 80, 0.6, RESIDUES), rng, labels)
    )


def hnca(rng: np.random.Generator) -> Experiment:
    """Each amide shows its own alpha carbon and, a third as tall, the preceding residue's."""
    axes = [
        acquired_axis("13C", (70, 40), 48, power=1),
        acquired_axis("15N", (134, 102), 64, power=1),
        acquired_axis("HN", (10.6, 6), 160),
    ]
    labels, shifts, widths = _amides(rng, axes[1:])
    alpha = np.where(rng.random(RESIDUES + 1) < 0.08, 45.3, 57.0)
    alpha = _within(alpha + rng.normal(0, np.where(alpha < 50, 0.8, 3.3)), axes[0])
    strength = _scattered(rng, 70, 0.5, RESIDUES)
    simulation = simulate(
        axes,
        np.column_stack([np.append(alpha[1:], alpha[:-1]), np.tile(shifts, (2, 1))]),
        np.column_stack([np.full(2 * RESIDUES, 25), np.tile(widths, (2, 1))]),
        np.append(strength, strength * _scattered(rng, 0.33, 0.2, RESIDUES)),
        rng,
        [f"{label} {atom}" for atom in ("CA", "CA-1") for label in labels],
    )
    return Experiment(
        simulation, PeakList(shifts + rng.normal(0, [0.03, 0.003], shifts.shape), labels)
    )


def methyl_noesy(rng: np.random.Generator, *, four_d: bool) -> Experiment:
    """The donor's (1H and) 13C, then the acceptor's 13C and 1H. Transfer falls as distance^-6."""
    carbon, proton = (28.0, 10.0), (1.6, -0.4)
    axes = [acquired_axis(label, carbon, 24 if four_d else 80) for label in ("C1", "C2")]
    axes = [acquired_axis("H1", proton, 16)] * four_d + axes + [acquired_axis("H2", proton, 64)]
    labels = [f"M{number + 1}" for number in range(METHYLS)]
    shifts = rng.uniform([12, -0.2], [26, 1.4], (METHYLS, 2))
    widths = _scattered(rng, 1.0, 0.15, METHYLS)[:, None] * [10, 16]
    places = rng.uniform(0, 20, (METHYLS, 3))
    distance = np.linalg.norm(places[:, None] - places, axis=2)
    size = np.sqrt(_scattered(rng, 1000, 0.4, METHYLS))
    height = np.outer(size, size) * np.where(distance > 0, 0.25 / (1 + (distance / 4.5) ** 6), 1)
    height *= np.exp(rng.normal(0, 0.08, height.shape))
    donor, acceptor = np.nonzero(height > 1)
    shown = [1, 0] if four_d else [0]
    simulation = simulate(
        axes,
        np.hstack([shifts[donor][:, shown], shifts[acceptor]]),
        np.hstack([widths[donor][:, shown], widths[acceptor]]),
        height[donor, acceptor],
        rng,
        [f"{labels[one]}>{labels[other]}" for one, other in zip(donor, acceptor, strict=True)],
    )
    return Experiment(
        simulation, PeakList(shifts + rng.normal(0, [0.015, 0.002], shifts.shape), labels)
    )


EXPERIMENTS: dict[str, Callable[[np.random.Generator], Experiment]] = {
    "hsqc": hsqc,
    "hnca": hnca,
    "noesy3d": partial(methyl_noesy, four_d=False),
    "noesy4d": partial(methyl_noesy, four_d=True),
}


def write_experiment(
    name: str, folder: Path, seed: int, *, overwrite: bool = False
) -> tuple[Path, int]:
    """Gives the spectrum's path and its number of peaks."""
    with new_files(folder, FILES, overwrite=overwrite) as staging:
        (spectrum, truth), reference = EXPERIMENTS[name](np.random.default_rng(seed))
        file = f"spectrum.ft{len(spectrum.axes)}"
        write_pipe(spectrum, staging / file, lambda fraction: None)
        write_csv(truth.table, staging / "truth.csv")
        if reference is not None:
            write_csv(reference.table, staging / "reference.csv")
    return folder / file, len(truth)


def _amides(rng: np.random.Generator, axes: list[Axis]) -> tuple[list[str], np.ndarray, np.ndarray]:
    """Labels, 15N and 1H shifts, and natural widths in Hz."""
    shifts = rng.normal([119.5, 8.3], [5.0, 0.65], (RESIDUES, 2))
    shifts = np.column_stack(
        [_within(column, axis) for column, axis in zip(shifts.T, axes, strict=True)]
    )
    widths = _scattered(rng, 1.0, 0.18, RESIDUES)[:, None] * [5, 18]
    return [f"X{number + 2}N-H" for number in range(RESIDUES)], shifts, widths


def _within(ppm: np.ndarray, axis: Axis) -> np.ndarray:
    return axis.ppm(axis.point(ppm).clip(4, axis.size - 5))


def _scattered(rng: np.random.Generator, median: float, sigma: float, count: int) -> np.ndarray:
    return rng.lognormal(np.log(median), sigma, count)
