"""The covalent structure of a protein, as far as NMR sees it.

A methyl's protons are one atom, and protons that exchange fast are left out.
"""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from fnmatch import fnmatchcase
from typing import NamedTuple

from mpidecon.chemistry.residues import Residue

# Chains of bonded heavy atoms, beyond the backbone's N-CA-C. After a colon come the protons:
# their number, or m for a methyl.
SIDE_CHAINS = {
    "ALA": "CA-CB:m",
    "ARG": "CA-CB:2-CG:2-CD:2-NE:1-CZ",
    "ASN": "CA-CB:2-CG-ND2:2",
    "ASP": "CA-CB:2-CG",
    "CYS": "CA-CB:2",
    "GLN": "CA-CB:2-CG:2-CD-NE2:2",
    "GLU": "CA-CB:2-CG:2-CD",
    "GLY": "CA:2",
    "HIS": "CA-CB:2-CG-ND1-CE1:1-NE2-CD2:1-CG",
    "ILE": "CA-CB:1-CG1:2-CD1:m CB-CG2:m",
    "LEU": "CA-CB:2-CG:1-CD1:m CG-CD2:m",
    "LYS": "CA-CB:2-CG:2-CD:2-CE:2",
    "MET": "CA-CB:2-CG:2-SD-CE:m",
    "PHE": "CA-CB:2-CG-CD1:1-CE1:1-CZ:1-CE2:1-CD2:1-CG",
    "PRO": "CA-CB:2-CG:2-CD:2-N:0",
    "SER": "CA-CB:2",
    "THR": "CA-CB:1-CG2:m",
    "TRP": "CA-CB:2-CG-CD1:1-NE1:1-CE2-CZ2:1-CH2:1-CZ3:1-CE3:1-CD2-CG CD2-CE2",
    "TYR": "CA-CB:2-CG-CD1:1-CE1:1-CZ-CE2:1-CD2:1-CG",
    "VAL": "CA-CB:1-CG1:m CB-CG2:m",
}
AROMATIC = ("HIS", "PHE", "TRP", "TYR")


class Site(NamedTuple):
    """An atom of the residue at this index of the sequence."""

    residue: int
    name: str


class Topology:
    def __init__(self, sequence: Sequence[Residue]) -> None:
        self.sequence = sequence
        self.bonds: dict[Site, list[Site]] = defaultdict(list)
        self._kinds: dict[Site, set[str]] = defaultdict(set)
        for index, residue in enumerate(sequence):
            linked = index > 0 and _follows(sequence[index - 1], residue)
            if linked:
                self._bond(Site(index - 1, "C"), Site(index, "N"))
            self._add_residue(index, f"N:{int(linked)}-CA:1-C {SIDE_CHAINS.get(residue.type, '')}")

    def matches(self, site: Site, patterns: Sequence[str], element: str) -> bool:
        """A pattern is a name with wildcards, "aliphatic" or "methyl"."""
        kinds = self._kinds.get(site, ())
        return site.name[0] == element and any(
            pattern in kinds or fnmatchcase(site.name, pattern) for pattern in patterns
        )

    def protons(self, site: Site) -> list[Site]:
        return [other for other in self.bonds.get(site, ()) if other.name[0] == "H"]

    def around(self, site: Site, bonds: int) -> Iterator[Site]:
        """The site itself, and those up to this many bonds away."""
        seen, shell = {site}, [site]
        for _ in range(bonds + 1):
            yield from shell
            shell = list(dict.fromkeys(o for s in shell for o in self.bonds[s] if o not in seen))
            seen.update(shell)

    def _add_residue(self, index: int, chains: str) -> None:
        protons: dict[str, str] = {}
        for chain in chains.split():
            atoms = [atom.partition(":") for atom in chain.split("-")]
            protons |= {name: count for name, _, count in atoms if count}
            for (one, _, _), (other, _, _) in itertools.pairwise(atoms):
                self._bond(Site(index, one), Site(index, other))
        ring = self.sequence[index].type in AROMATIC
        for name, count in protons.items():
            endings = {"0": [], "2": ["1", "2"] if name[0] == "N" else ["2", "3"]}.get(count, [""])
            sites = [Site(index, name), *(Site(index, f"H{name[1:]}{end}") for end in endings)]
            for proton in sites[1:]:
                self._bond(sites[0], proton)
            aliphatic = name[0] == "C" and (not ring or name in ("CA", "CB"))
            for site in sites:
                self._kinds[site].update(["aliphatic"] * aliphatic, ["methyl"] * (count == "m"))

    def _bond(self, one: Site, other: Site) -> None:
        self.bonds[one].append(other)
        self.bonds[other].append(one)


def _follows(before: Residue, residue: Residue) -> bool:
    numbered = before.number is not None and residue.number is not None
    gap = abs((residue.number or 0) - (before.number or 0)) if numbered else 1
    return before.chain == residue.chain and gap == 1
