"""What a user can choose of a simulation."""

from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np

from mpidecon.benchmark.proteins import random_sequence, random_shifts
from mpidecon.chemistry.residues import LETTERS
from mpidecon.chemistry.shifts import ShiftList
from mpidecon.core.errors import InputError
from mpidecon.core.options import require_number
from mpidecon.formats.shift_lists import read_shifts
from mpidecon.formats.structures import METHYL_CARBONS, read_structure

RESIDUES, MOST_RESIDUES = 120, 2000
METHYL_LETTERS = "".join(LETTERS[name] for name in METHYL_CARBONS)


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """What is left at None is made up, or is the experiment's own.

    Attributes:
        shifts: a list of assigned shifts; `sequence` names its residues if it does not.
        structure: gives a NOESY's distances, and without `shifts` the sequence.
        residues: the length of a made-up protein.
        methyls: the letters of the residues whose methyls a NOESY shows.
        snr: a typical peak's height in noise sd; for the paper's spectra, as the paper has it.
        separation: of the paper's two peaks, in FWHM.
        megabytes: about the size of the spectrum, which longer acquisition gives it.
    """

    shifts: Path | None = None
    sequence: Path | None = None
    structure: Path | None = None
    residues: int | None = None
    methyls: str | None = None
    snr: float | None = None
    separation: float | None = None
    megabytes: float | None = None

    def __post_init__(self) -> None:
        require_number("residues", self.residues, 10, MOST_RESIDUES, whole=True)
        require_number("snr", self.snr, 0.1, 1e6)
        require_number("megabytes", self.megabytes, 0.01, 1e5)
        if self.residues and (self.shifts or self.structure):
            raise InputError("--residues is for a made-up protein; leave it out")
        if self.sequence and not self.shifts:
            raise InputError("--sequence names the residues of a shift list; pass --shifts too")
        if self.methyls is not None and not set() < set(self.methyls) <= set(METHYL_LETTERS):
            raise InputError(f"methyls must be letters of {METHYL_LETTERS}, not {self.methyls!r}")

    @property
    def given(self) -> list[str]:
        return [option.name for option in fields(self) if getattr(self, option.name) is not None]

    @property
    def files(self) -> list[Path]:
        return [path for path in (self.shifts, self.sequence, self.structure) if path]

    def shift_list(self, rng: np.random.Generator) -> ShiftList:
        if self.shifts:
            listed = read_shifts(self.shifts, self.sequence)
            if listed is None:
                raise InputError(
                    f"{self.shifts}: holds no assigned shifts; give NMR-STAR, NEF, a .prot, "
                    "or a table with the titles residue, type, atom and ppm"
                )
        elif self.structure:
            residues = read_structure(self.structure).residues
            first_chain = [r._replace(chain="") for r in residues if r.chain == residues[0].chain]
            listed = random_shifts(first_chain, rng)
        else:
            listed = random_shifts(random_sequence(self.residues or RESIDUES, rng), rng)
        if len(listed.shifts) > MOST_RESIDUES:
            raise InputError(
                f"{self.files[0]}: has {len(listed.shifts)} residues; "
                f"at most {MOST_RESIDUES} can be simulated"
            )
        return listed
