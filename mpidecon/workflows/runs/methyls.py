"""Where the methyls that a reference list names lie in a structure."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mpidecon.chemistry.labels import Assignment, letters_first, parse_labels
from mpidecon.chemistry.residues import Residue, residue_of
from mpidecon.core.errors import InputError
from mpidecon.core.peaklist import PeakList
from mpidecon.formats.structures import METHYL_CARBONS, read_structure
from mpidecon.report.distances import Methyls

# CD1, HD1, HD11, QD1, MD1; or without a stereospecific number: CD, CDa, HDx%, QQD.
METHYL_ATOM = re.compile(r"(?:C|H|M|QQ?)([BGDE])([12]?)[123]?[abxy]?[*#%]*", re.IGNORECASE)


class Named(NamedTuple):
    residue: Residue
    carbon: str  # as much of its name as the label tells


def locate_methyls(path: Path, reference: PeakList) -> Methyls:
    """A label that names no chain stands for its methyl in every copy of the protein."""
    structure, labels = read_structure(path), reference.labels.tolist()
    readings = zip(labels, letters_first(labels), parse_labels(labels), strict=True)
    named = {label: one for label, text, atoms in readings if (one := _methyl(text, atoms))}
    if not named:
        raise InputError(
            "--structure needs a reference list whose labels name methyls, "
            "such as I4CD1 or L8CD2-HD2"
        )
    copies = structure.copies_of({one.residue for one in named.values()})
    methyls = {}
    for label, (residue, carbon) in named.items():
        places = [
            structure.methyls[copy, name]
            for copy in copies.get(residue, ())
            for name in METHYL_CARBONS[copy.type]
            if name.startswith(carbon) and (copy, name) in structure.methyls
        ]
        if places:
            methyls[label] = np.array(places)
    if 2 * len(methyls) < len(named):
        raise InputError(
            f"{path}: lacks {len(named) - len(methyls)} of the {len(named)} methyls that the "
            "reference list names; check that it is the same protein"
        )
    return methyls


def _methyl(label: str, atoms: Assignment | None) -> Named | None:
    """A residue alone, such as L8, stands for any of its methyls."""
    known = [atom for atom in atoms or () if atom.group]
    residue = residue_of(known[0].group if known else label)
    carbons = [f"C{m[1].upper()}{m[2]}" for a in known if (m := METHYL_ATOM.fullmatch(a.name))]
    is_methyl = residue.type in METHYL_CARBONS or (carbons and not residue.type)
    if residue.number is None or not is_methyl or (known and not carbons):
        return None
    return Named(residue, max(carbons, key=len, default="C"))
