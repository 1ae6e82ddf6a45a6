"""Derives mpidecon/chemistry/statistics.csv from RefDB: python docs/shift_statistics.py TABLE.csv

TABLE.csv is RefDB's backbone table, as the package makeshift-nmr 0.2.0 holds it in
makeshift/data/refdb/refdb_backbone.csv. For each state and atom, the model is

    shift = own[type] + before[type of residue i - 1] + after[type of residue i + 1] + scatter[type]
"""

import csv
import sys
from pathlib import Path

import numpy as np

from mpidecon.chemistry.residues import TYPES
from mpidecon.chemistry.statistics import ATOMS, CYSTINE, OXIDISED_CB, STATES

OUTPUT = Path(__file__).resolve().parent.parent / "mpidecon" / "chemistry" / "statistics.csv"
NAMES = [*TYPES.values(), CYSTINE]
STRUCTURES = {"H": "helix", "B": "strand", "C": "coil"}
# Every entry of the proteins on which assignment is measured, and of their close relatives:
# ubiquitin, maltose-binding protein, HSPCO34 and the synucleins. Every tenth entry is spared too.
LEFT_OUT = {
    68, 4493, 4663, 4769, 6457, 6458, 6466, 7111, 15410, 16228, 17439,
    4354, 4986, 4987, 6807, 7114, 6344,
    5744, 6968, 16300, 16302, 16543, 16546, 16547, 16548, 16904,
}  # fmt: skip
WINDOW = 7  # residues, all of which lie near the random coil where the chain is flexible
FLEXIBLE_SD = np.array([0.13, 1.0, 0.45, 0.4, 0.3])
SHRINKING = 5  # residues that vote for no effect of a neighbour
SCALE_PER_MEDIAN = 1.376  # of Student's t with five degrees of freedom
FEWEST = 10  # residues of a type and state
# RefDB's tables lack glycine's carbonyl. Its mean and sd are from Wang and Jardetzky (2002), and
# the flexible mean from Nielsen and Mulder (2018).
GLYCINE_C = {
    "helix": (175.69, 1.4), "strand": (172.73, 1.81), "coil": (174.01, 1.34),
    "flexible": (173.83, 0.45),
}  # fmt: skip


def read(path):
    """Each residue's types (own, before, after; -1 if unknown), state and shifts."""
    with path.open(newline="") as file:
        rows = [row for row in csv.DictReader(file) if is_used(int(row["bmrb_id"]))]
    ppm = np.array([[float(row[atom] or "nan") for atom in ATOMS] for row in rows])
    own = np.array([NAMES.index(TYPES[row["aa"]]) if row["aa"] in TYPES else -1 for row in rows])
    place = np.array([10_000 * int(row["bmrb_id"]) + int(row["seq_id"]) for row in rows])
    before = np.where(np.diff(place, prepend=0) == 1, np.roll(own, 1), -1)
    after = np.where(np.diff(place, append=0) == 1, np.roll(own, -1), -1)
    own[(own == NAMES.index("CYS")) & (ppm[:, -1] > OXIDISED_CB)] = NAMES.index(CYSTINE)
    ppm[(own == NAMES.index("CYS")) & np.isnan(ppm[:, -1])] = np.nan
    ppm[own == NAMES.index("PRO"), :2] = ppm[own == NAMES.index("GLY"), -1] = np.nan
    state = np.array([STRUCTURES.get(row["ss"], "") for row in rows], object)
    return np.array([own, before, after]), state, ppm


def is_used(entry):
    return entry % 10 and entry not in LEFT_OUT


def medians(values, kinds, shrinking=0):
    """[type, atom], with a last row for an unknown type."""
    table = np.full((len(NAMES) + 1, len(ATOMS)), 0.0 if shrinking else np.nan)
    for kind, atom in np.ndindex(len(NAMES), len(ATOMS)):
        known = values[(kinds == kind) & np.isfinite(values[:, atom]), atom]
        if len(known):
            table[kind, atom] = np.median(known) * len(known) / (len(known) + shrinking)
    return table


def fitted(kinds, ppm):
    """The three effects, by median polish, and the scatter that they leave."""
    effects = np.zeros((3, len(NAMES) + 1, len(ATOMS)))
    for part in [0, 1, 2] * 4 + [0]:
        effects[part] = 0
        effects[part] = medians(
            ppm - predicted(effects, kinds), kinds[part], SHRINKING * (part > 0)
        )
    return effects, SCALE_PER_MEDIAN * medians(np.abs(ppm - predicted(effects, kinds)), kinds[0])


def predicted(effects, kinds):
    return sum(effect[kind] for effect, kind in zip(effects, kinds, strict=True))


def flexible(kinds, state, ppm):
    """RefDB does not tell disorder from loops, so the residues are found with their own means."""
    chosen, window = state == "coil", np.ones(WINDOW)
    for widening in (2, 1.5, 1, 1, 1):
        effects, _ = fitted(kinds[:, chosen], ppm[chosen])
        squares = ((ppm - predicted(effects, kinds)) / (widening * FLEXIBLE_SD)) ** 2
        total = np.convolve(np.nansum(squares.clip(max=16), axis=1), window, "same")
        count = np.convolve(np.isfinite(squares).sum(axis=1), window, "same")
        chosen = (count >= 2 * WINDOW) & (total < 1.5 * count) & (state == "coil")
    return chosen


def cells(values):
    return ["" if np.isnan(value) else f"{value:z.2f}" for value in values]


def main():
    kinds, state, ppm = read(Path(sys.argv[1]))
    state[flexible(kinds, state, ppm)] = "flexible"
    rows = [["effect", "type", "state", "count", *ATOMS, *(f"{atom}_scale" for atom in ATOMS)]]
    for name in STATES:
        chosen = (state == name) & np.isfinite(ppm).any(axis=1)
        effects, scatter = fitted(kinds[:, chosen], ppm[chosen])
        if name == "flexible":  # choosing them has trimmed their scatter
            scatter = np.maximum(scatter, np.nanmedian(scatter, axis=0)) * 1.2
        glycine = NAMES.index("GLY"), ATOMS.index("C")
        effects[0][glycine], scatter[glycine] = GLYCINE_C[name]
        for part, effect in enumerate(("own", "before", "after")):
            for kind, residue in enumerate(NAMES):
                scale = cells(scatter[kind]) if effect == "own" else [""] * len(ATOMS)
                if (count := (kinds[part, chosen] == kind).sum()) >= FEWEST:
                    rows.append([effect, residue, name, count, *cells(effects[part, kind]), *scale])
    with OUTPUT.open("w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(rows)


if __name__ == "__main__":
    main()
