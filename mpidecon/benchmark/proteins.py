"""Made-up proteins: a sequence, shifts that are typical of its residues, and packed methyls."""

from collections.abc import Sequence

import numpy as np

from mpidecon.chemistry.residues import Residue
from mpidecon.chemistry.shifts import ShiftList

# Each residue's abundance in percent, and its typical shifts in ppm.
BACKBONE_ATOMS, BACKBONE_SD = ("H", "N", "C", "CA", "CB"), (0.62, 4.0, 2.0, 2.1, 1.8)
BACKBONE = {
    "ALA": (8, 8.2, 123.3, 177.8, 53.2, 19.0),
    "ARG": (5, 8.2, 120.8, 176.5, 56.8, 30.6),
    "ASN": (4, 8.3, 118.9, 175.3, 53.5, 38.7),
    "ASP": (6, 8.3, 120.7, 176.4, 54.7, 40.9),
    "CYS": (1, 8.4, 120.1, 174.9, 58.0, 28.5),
    "GLN": (4, 8.2, 119.9, 176.3, 56.6, 29.2),
    "GLU": (7, 8.3, 120.7, 176.9, 57.3, 30.0),
    "GLY": (7, 8.3, 109.6, 173.9, 45.4, None),
    "HIS": (2, 8.2, 119.7, 175.3, 56.5, 30.3),
    "ILE": (6, 8.3, 121.4, 175.9, 61.7, 38.6),
    "LEU": (9, 8.2, 121.8, 177.1, 55.7, 42.2),
    "LYS": (6, 8.2, 121.0, 176.7, 57.0, 32.8),
    "MET": (2, 8.3, 120.1, 176.2, 56.1, 32.9),
    "PHE": (4, 8.3, 120.4, 175.5, 58.1, 39.9),
    "PRO": (5, None, None, 176.8, 63.3, 31.8),
    "SER": (7, 8.3, 116.3, 174.6, 58.7, 63.8),
    "THR": (6, 8.2, 115.4, 174.6, 62.2, 69.7),
    "TRP": (1, 8.3, 121.6, 176.2, 57.7, 30.0),
    "TYR": (3, 8.3, 120.5, 175.5, 58.2, 39.3),
    "VAL": (7, 8.3, 121.1, 175.7, 62.5, 32.7),
}
# The mean and sd of the atoms of methyls and side-chain NH.
SIDE_CHAINS = {
    "ALA": {"HB": (1.36, 0.25)},
    "ASN": {"ND2": (112.8, 2.3), "HD21": (7.55, 0.35), "HD22": (6.9, 0.35)},
    "GLN": {"NE2": (111.9, 1.7), "HE21": (7.45, 0.3), "HE22": (6.85, 0.3)},
    "ILE": {"CG2": (17.5, 1.4), "HG2": (0.78, 0.27), "CD1": (13.4, 1.7), "HD1": (0.68, 0.29)},
    "LEU": {"CD1": (24.7, 1.6), "HD1": (0.75, 0.28), "CD2": (24.1, 1.7), "HD2": (0.73, 0.28)},
    "MET": {"CE": (17.1, 1.2), "HE": (1.89, 0.35)},
    "THR": {"CG2": (21.6, 1.1), "HG2": (1.14, 0.22)},
    "TRP": {"NE1": (129.3, 2.0), "HE1": (10.1, 0.5)},
    "VAL": {"CG1": (21.5, 1.4), "HG1": (0.83, 0.26), "CG2": (21.3, 1.5), "HG2": (0.8, 0.28)},
}
FARTHEST = 3.0  # sd
VOLUME_PER_METHYL = 220.0  # Å^3
CONTACT, GEMINAL = 3.6, 2.5  # Å between the methyl carbons of two residues, and of one


def random_sequence(count: int, rng: np.random.Generator) -> list[Residue]:
    abundance = np.array([row[0] for row in BACKBONE.values()])
    types = rng.choice(list(BACKBONE), count, p=abundance / abundance.sum())
    return [Residue(str(number), str(name)) for number, name in enumerate(types, start=1)]


def random_shifts(sequence: Sequence[Residue], rng: np.random.Generator) -> ShiftList:
    def drawn(residue: Residue) -> dict[str, float]:
        backbone = zip(BACKBONE_ATOMS, BACKBONE[residue.type][1:], BACKBONE_SD, strict=True)
        atoms = {name: (mean, sd) for name, mean, sd in backbone if mean is not None}
        return {
            name: mean + sd * float(np.clip(rng.normal(), -FARTHEST, FARTHEST))
            for name, (mean, sd) in (atoms | SIDE_CHAINS.get(residue.type, {})).items()
        }

    return ShiftList("simulated", {residue: drawn(residue) for residue in sequence})


def packed_methyls(owners: Sequence[str], rng: np.random.Generator) -> np.ndarray:
    """Places in Å, at random in a cube, for methyls of these residues. None touches another."""
    edge = (VOLUME_PER_METHYL * len(owners)) ** (1 / 3)
    places = np.empty((len(owners), 3))
    for index, owner in enumerate(owners):
        paired = index > 0 and owners[index - 1] == owner
        candidates = rng.uniform(0, edge, (64, 3))
        if paired:
            bonds = rng.normal(size=candidates.shape)
            bonds *= GEMINAL / np.linalg.norm(bonds, axis=1, keepdims=True)
            candidates = places[index - 1] + bonds
        gaps = np.linalg.norm(candidates[:, None] - places[: index - paired], axis=2)
        places[index] = candidates[gaps.min(axis=1, initial=CONTACT).argmax()]
    return places
