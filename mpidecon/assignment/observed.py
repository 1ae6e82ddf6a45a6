"""The peaks of one backbone experiment, and the carbons that it shows."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from mpidecon.chemistry.experiments import Experiment

H, N, C = range(3)  # columns of shifts
AMIDE = slice(C)


class Role(NamedTuple):
    """A carbon, as seen from an amide."""

    step: int  # to its residue
    atom: str

    @property
    def is_carbonyl(self) -> bool:
        return self.atom == "C"


CARBONS = ("C", "CA", "CB")
ROLES = tuple(Role(step, atom) for step in (0, -1) for atom in CARBONS)
# In ppm:
USUAL_FWHM = {"H": 0.035, "N": 0.5, "C": 0.35, "CA": 0.7}
USUAL_RANGE = {"N": (100.0, 136.0), "C": (168.0, 183.0), "CA": (42.0, 69.0), "CB": (15.0, 74.0)}


def roles_in(experiment: Experiment) -> tuple[Role, ...] | None:
    """None unless it is an amide's 2D spectrum, or one with a backbone carbon as its third axis."""
    atoms = dict(experiment.atoms)
    if atoms == {"H": "H*", "N": "N*"}:
        return ()
    carbons = atoms.pop("C", "").split()
    if atoms != {"HN": "H", "N": "N"} or not carbons or not {*carbons} <= {*CARBONS}:
        return None
    steps = experiment.transfers[-1].residues or (-1,)
    return tuple(role for role in ROLES if role.step in steps and role.atom in carbons)


@dataclass(frozen=True, eq=False, kw_only=True)
class Observed:
    """Peaks lie where they appear, aliased or not. A 2D has NaN along C."""

    name: str
    experiment: Experiment
    ppm: np.ndarray
    error: np.ndarray  # one sd
    height: np.ndarray  # NaN if unknown
    significance: np.ndarray  # in sd; infinite if unknown
    fwhm: np.ndarray
    period: np.ndarray  # the sweep width by which each axis aliases, or 0
    inverts: np.ndarray  # per axis: whether aliasing is known to change the sign
    listed: int  # the rows after so many are faint candidates
    offset: np.ndarray = field(default_factory=lambda: np.zeros(3))  # to the common referencing
    scatter: np.ndarray = field(default_factory=lambda: np.zeros(3))  # beyond the errors

    @property
    def roles(self) -> tuple[Role, ...]:
        return roles_in(self.experiment) or ()

    @property
    def referenced(self) -> np.ndarray:
        return np.asarray(self.ppm + self.offset)

    @property
    def least_height(self) -> float:
        """From which peaks are seen; NaN if there are no heights."""
        size = np.abs(self.height[np.isfinite(self.height)])
        return float(np.quantile(size, 0.02)) if len(size) else np.nan

    def with_faint(self, ppm: np.ndarray, height: np.ndarray, significance: np.ndarray) -> Self:
        error = self.fwhm / (1.7 * significance[:, None])  # of a Gaussian line in white noise
        faint = {"ppm": ppm, "error": error, "height": height, "significance": significance}
        joined = {name: np.concatenate([getattr(self, name), faint[name]]) for name in faint}
        return replace(self, **joined)  # type: ignore[arg-type]


def usual_fwhm(roles: tuple[Role, ...]) -> np.ndarray:
    carbon = np.nan if not roles else USUAL_FWHM["C" if roles[0].is_carbonyl else "CA"]
    return np.array([USUAL_FWHM["H"], USUAL_FWHM["N"], carbon])


def sign_factor(turns: np.ndarray, inverts: ArrayLike) -> np.ndarray:
    """By which aliasing changes each peak; 0 if unknown, as headers often omit a half dwell."""
    return np.asarray(
        np.where(turns == 0, 1, np.where(inverts, (-1) ** (turns % 2), 0)).prod(axis=1)
    )


def student(gap: np.ndarray, scale: np.ndarray | float) -> np.ndarray:
    """The density of Student's t with three degrees of freedom: measurements have outliers."""
    return np.asarray(0.3676 / scale / (1 + (gap / scale) ** 2 / 3) ** 2)


def pull(gap: np.ndarray, scale: np.ndarray | float) -> np.ndarray:
    """The weight of a measurement in the likeliest mean under that density."""
    return np.asarray(4 / (3 * np.square(scale) + gap**2))
