"""A protein's structure, from PDB or mmCIF: its residues, and where their methyl carbons lie."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher
from pathlib import Path

import numpy as np

from mpidecon.chemistry.residues import LETTERS, Residue, best_offset
from mpidecon.core.errors import InputError
from mpidecon.formats.opening import first_bytes

METHYL_CARBONS = {
    "ALA": ("CB",),
    "ILE": ("CG2", "CD1"),
    "LEU": ("CD1", "CD2"),
    "MET": ("CE",),
    "THR": ("CG2",),
    "VAL": ("CG1", "CG2"),
}
STAND_INS = {"MSE": "MET", "HSD": "HIS", "HSE": "HIS", "HID": "HIS", "HIE": "HIS", "CYX": "CYS"}
SAME_NUMBERING = 0.95  # the share of types that one offset must get right
SHORTEST_STRETCH = 4  # residues: fewer agree by chance
# For a list with gaps: how far its offset may jump, and how many residues must speak for a jump.
LONGEST_JUMP, JUMP_COST = 5, 2.5
SAME_PROTEIN = 0.8  # of the residues that the best chain has, which its copies have too

MethylPlaces = dict[tuple[Residue, str], np.ndarray]
"""By residue and carbon, such as CD1: x, y and z in Å."""


@dataclass(frozen=True, eq=False)
class Structure:
    """The amino acids of the first model, numbered as by its authors."""

    residues: list[Residue]
    methyls: MethylPlaces

    def methyls_of(self, residues: Sequence[Residue]) -> MethylPlaces:
        """The methyls under the names of another list of residues, however that is numbered."""
        counterparts: dict[Residue, Residue] = {}
        free = _chains(self.residues)
        for name, theirs in _chains(residues).items():
            fits = {chain: _aligned(theirs, ours) for chain, ours in free.items()}
            if fits:
                best = name if fits.get(name) else max(fits, key=lambda chain: len(fits[chain]))
                counterparts |= fits[best]
                del free[best]
        return {
            (residue, carbon): self.methyls[ours, carbon]
            for residue, ours in counterparts.items()
            for carbon in METHYL_CARBONS.get(ours.type, ())
            if (ours, carbon) in self.methyls
        }

    def copies_of(self, named: Collection[Residue]) -> dict[Residue, list[Residue]]:
        """For scattered, numbered methyl residues: what each is in every chain that suits them.

        Residues that name one of the structure's chains are sought there alone.
        """
        copies: dict[Residue, list[Residue]] = {}
        ours = _chains(self.residues)
        for name, theirs in _chains(sorted(named, key=lambda one: (one.number, one))).items():
            chains = [ours[name]] if name and name in ours else ours.values()
            fits = [_threaded(theirs, chain) for chain in chains]
            for fit in fits:
                if len(fit) >= SAME_PROTEIN * max(map(len, fits)):
                    for residue, copy in fit.items():
                        copies.setdefault(residue, []).append(copy)
        return copies


def read_structure(path: Path) -> Structure:
    """Of alternative locations, the first is read. The file may be gzipped."""
    import gemmi

    first_bytes(path, 1)
    try:
        parsed = gemmi.read_structure(str(path), format=gemmi.CoorFormat.Detect)
    except (RuntimeError, ValueError, IndexError, OSError) as error:
        cause = str(error).partition("\n")[0]
        raise InputError(f"{path}: is no PDB or mmCIF structure ({cause})") from None
    residues, methyls = [], {}
    for chain in parsed[0] if len(parsed) else ():
        for read in chain.first_conformer():
            if (kind := STAND_INS.get(read.name, read.name)) not in LETTERS:
                continue
            residues.append(residue := Residue(str(read.seqid), kind, chain.name))
            for atom in read.first_conformer():
                name = "CD1" if (kind, atom.name) == ("ILE", "CD") else atom.name  # as in CHARMM
                if name in METHYL_CARBONS.get(kind, ()):
                    methyls[residue, name] = np.array(atom.pos.tolist())
    if not residues:
        raise InputError(f"{path}: holds no amino acid; give a protein's PDB or mmCIF file")
    return Structure(residues, methyls)


def _chains(residues: Sequence[Residue]) -> dict[str, list[Residue]]:
    chains: dict[str, list[Residue]] = {}
    for residue in residues:
        chains.setdefault(residue.chain, []).append(residue)
    return chains


def _threaded(theirs: list[Residue], ours: list[Residue]) -> dict[Residue, Residue]:
    """By an offset between the numbers, which may jump at an insertion or a deletion.

    Viterbi's algorithm finds the offsets under which most types agree, less the cost of jumps.
    """
    numbered = {number: one for one in ours if (number := one.number) is not None}
    numbers = [one.number or 0 for one in theirs]
    suited = [
        [
            at - number
            for at, other in numbered.items()
            if other.type in METHYL_CARBONS and one.type in ("", other.type)
        ]
        for one, number in zip(theirs, numbers, strict=True)
    ]
    offsets = np.array(sorted({0}.union(*suited)))
    here = np.arange(len(offsets))
    earlier = (here + np.arange(-LONGEST_JUMP, LONGEST_JUMP + 1)[:, None]).clip(0, here[-1])
    jump = np.abs(offsets[earlier] - offsets)
    cost = np.where(jump > LONGEST_JUMP, np.inf, JUMP_COST * (jump > 0))
    score, choices = 1.5 * (offsets == 0), []  # a few residues would fit anywhere
    for agreeing in suited:
        options = score[earlier] - cost
        choices.append(earlier[options.argmax(axis=0), here])
        score = options.max(axis=0)
        score[offsets.searchsorted(agreeing)] += 1
    state, pairs = int(score.argmax()), {}
    for step in reversed(range(len(theirs))):
        if (offset := int(offsets[state])) in suited[step]:
            pairs[theirs[step]] = numbered[numbers[step] + offset]
        state = choices[step][state]
    return pairs


def _aligned(theirs: list[Residue], ours: list[Residue]) -> dict[Residue, Residue]:
    """By one offset between the numbers if that suits, or else by stretches of equal sequence."""
    numbered = {number: one for one in ours if (number := one.number) is not None}
    known = [(number, one) for one in theirs if (number := one.number) is not None]
    offset, votes = best_offset(
        [(number, one.type) for number, one in known],
        [(number, one.type) for number, one in numbered.items()],
    )
    pairs = {one: numbered[number + offset] for number, one in known if number + offset in numbered}
    if votes >= max(SAME_NUMBERING * len(pairs), min(len(theirs), len(ours)) / 2):
        return {one: other for one, other in pairs.items() if one.type == other.type}
    matcher = SequenceMatcher(None, [r.type for r in theirs], [r.type for r in ours], False)
    return {
        theirs[block.a + step]: ours[block.b + step]
        for block in matcher.get_matching_blocks()
        if block.size >= SHORTEST_STRETCH
        for step in range(block.size)
    }
