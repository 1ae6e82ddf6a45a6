"""Made-up proteins with their backbone lists and spectra, and the score of an assignment."""

import numpy as np

from mpidecon import PeakList, convert
from mpidecon.benchmark.proteins import random_sequence, random_shifts
from mpidecon.benchmark.simulation import acquired_axis, simulate
from mpidecon.chemistry.residues import LETTERS

TOLERANCE = {"H": 0.03, "N": 0.3, "C": 0.15, "CA": 0.3, "CB": 0.4}
# Each peak of an amide: the step to its carbon's residue, the atom, and the height in noise sd.
PEAKS = {
    "hnco": [(-1, "C", 120)],
    "hncaco": [(0, "C", 25), (-1, "C", 8)],
    "hnca": [(0, "CA", 50), (-1, "CA", 16)],
    "hncoca": [(-1, "CA", 60)],
    "hncacb": [(0, "CA", 22), (-1, "CA", 5), (0, "CB", -16), (-1, "CB", -4.5)],
    "cbcaconh": [(-1, "CA", 30), (-1, "CB", 24)],
}
USUAL = ("hsqc", "hncacb", "cbcaconh")


class Sample:
    """`silent` residues show no amide. `moved` adds ppm to every shift of an atom."""

    def __init__(self, residues=50, seed=0, silent=(), moved=None):
        self.rng = np.random.default_rng(seed)
        self.sequence = random_sequence(residues, self.rng)
        drawn = random_shifts(self.sequence, self.rng).shifts.values()
        self.shifts = {
            (number, atom): ppm + (moved or {}).get(atom, 0)
            for number, atoms in enumerate(drawn, start=1)
            for atom, ppm in atoms.items()
        }
        self.amides = [n for n, atom in self.shifts if atom == "H" and n > 1 and n not in silent]

    def group(self, number):
        return self.sequence[number - 1].group

    def fasta(self, folder, before=""):
        letters = "".join(LETTERS[residue.type] for residue in self.sequence)
        (folder / "protein.fasta").write_text(f">made up\n{before}{letters}\n")
        return folder / "protein.fasta"

    def shift_table(self, folder, scatter=None):
        rows = (
            f"{n},{self.sequence[n - 1].type},{atom},"
            f"{ppm + self.rng.normal(0, (scatter or {}).get(atom, 0)):.3f}\n"
            for (n, atom), ppm in self.shifts.items()
        )
        (folder / "known.csv").write_text("residue,type,atom,ppm\n" + "".join(rows))
        return folder / "known.csv"

    def truth(self, name, offset=(0, 0, 0)):
        """Columns are C, N and H, as is the offset. Side chains have no label."""
        rows = []
        for n in self.amides:
            amide, label = [self.shifts[n, "N"], self.shifts[n, "H"]], f"{self.group(n)}N-H"
            rows += [(label, amide, 100)] * (name == "hsqc")
            for step, atom, height in PEAKS.get(name, ()):
                if (n + step, atom) in self.shifts:
                    carbon = f"{self.group(n + step)}{atom}-{label if step else 'N-H'}"
                    rows.append((carbon, [self.shifts[n + step, atom], *amide], height))
        for (n, atom), ppm in self.shifts.items():
            if name == "hsqc" and atom[:3] in ("HD2", "HE2") and len(atom) == 4:
                rows.append(("", [self.shifts[n, "N" + atom[1:3]], ppm], 60))
        labels, ppm, height = zip(*rows, strict=True)
        axes = slice(-len(ppm[0]), None)
        scatter = self.rng.normal(0, np.array([0.04, 0.03, 0.003])[axes], np.shape(ppm))
        height = height * self.rng.lognormal(0, 0.15, len(ppm))
        return PeakList(ppm + scatter + offset[axes], labels, {"height": height})

    def lists(self, folder, names=USUAL, change=lambda name, peaks: peaks):
        for name in names:
            peaks = change(name, self.truth(name))
            convert(PeakList(peaks.ppm, None, {"height": peaks["height"]}), folder / f"{name}.csv")
        return [folder / f"{name}.csv" for name in names]

    def spectrum(self, folder, name, offset=(0, 0, 0), nitrogen=(136, 100), absent=()):
        """The path and the truth, which lacks the rows that are `absent`."""
        truth = self.truth(name, offset)
        truth = truth[~np.isin(np.arange(len(truth)), absent)]
        axes = [
            acquired_axis("13C", (184, 168) if name in ("hnco", "hncaco") else (78, 12), 48),
            acquired_axis("15N", nitrogen, 96 if name == "hsqc" else 32, half_dwell=True),
            acquired_axis("HN", (10.5, 6), 96),
        ][-truth.ppm.shape[1] :]
        spectrum = simulate(axes, truth.ppm, 10.0, truth["height"], self.rng).spectrum
        convert(spectrum, path := folder / f"{name}.ft{len(axes)}")
        return path, truth

    def score(self, shifts, first=1, atoms=("H", "N", "CA", "CB")):
        """The share of the amides' own shifts that is right, and the count of sure wrong ones."""
        right, wrong = set(), 0
        columns = (shifts[name] for name in ("residue", "atom", "ppm", "probability"))
        for code, atom, ppm, probability in zip(*columns, strict=True):
            key = int(code) - first + 1, atom
            if abs(float(ppm) - self.shifts.get(key, np.inf)) < TOLERANCE.get(atom, 0.3):
                right.add(key)
            else:
                wrong += float(probability) >= 0.9
        shown = {(n, atom) for n in self.amides for atom in atoms} & self.shifts.keys()
        return len(right & shown) / len(shown), wrong
