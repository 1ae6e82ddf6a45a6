"""The labels of a table, which may be spread over several columns."""

import re
from collections.abc import Callable, Sequence

from mpidecon.chemistry.labels import (
    first_and_others,
    group_of,
    joined_labels,
    without_default_chain,
)
from mpidecon.chemistry.residues import SPELLINGS
from mpidecon.formats.csv_tables import unescaped
from mpidecon.formats.peaklists.columns import Columns
from mpidecon.formats.peaklists.star_fields import AtomFields, labels_from

NEF_TITLES = ("chaincode", "sequencecode", "residuename", "atomname")
TYPE_TITLES = ("residuename", "resname", "resn", "residuetype", "restype", "aminoacid", "aa",
               "residue", "res", "type", "name")  # fmt: skip
NUMBER_TITLES = ("residuenumber", "residueno", "resnum", "resno", "resnr", "resid", "resi",
                 "sequencecode", "seqid", "residue", "res")  # fmt: skip
SERIAL_TITLES = ("number", "num", "no", "nr")  # the residue's only beside its type


def has_nef_titles(columns: Columns) -> bool:
    return any(f"sequencecode{number}" in columns.titles for number in columns.numbers)


def labels_in(rows: Sequence[list[str]], columns: Columns) -> list[tuple[str, str]]:
    """Each row's label and alternatives.

    Columns of atoms go before those of residues, and these before a column of labels.
    """
    table = _Table(rows, columns)
    sources = zip(table.atoms(), table.residues(), table.cells(columns.label), strict=True)
    return [
        (atoms or residue or unescaped(label), others)
        for (atoms, others), residue, label in sources
    ]


class _Table:
    def __init__(self, rows: Sequence[list[str]], columns: Columns) -> None:
        self.rows, self.columns = rows, columns

    def cells(self, at: int | None) -> list[str]:
        return ["" if at is None or at >= len(row) else row[at] for row in self.rows]

    def under(self, *titles: str, suits: Callable[[str], object] = bool) -> list[str]:
        """The first of these columns in which most entries suit; else blanks."""
        for title in filter(self.columns.titles.__contains__, titles):
            cells = [c.strip(".") for c in self.cells(self.columns.titles.index(title))]
            if 2 * sum(bool(suits(cell)) for cell in cells) > sum(map(bool, cells)):
                return cells
        return self.cells(None)

    def atoms(self) -> list[tuple[str, str]]:
        if has_nef_titles(self.columns):
            axes = [
                map(AtomFields, *(self.under(title + number) for title in NEF_TITLES))
                for number in self.columns.numbers
            ]
            labels = labels_from(list(zip(*axes, strict=True)), self.cells(None))
            return [(label, "") for label in labels]
        parts = zip(*map(self.cells, self.columns.parts), strict=True)
        return first_and_others([*map(joined_labels, parts)]) or [("", "")] * len(self.rows)

    def residues(self) -> list[str]:
        """Blanks if the table has labels besides."""
        titles, label = self.columns.titles, self.columns.label
        if not titles or (label is not None and titles[label] not in (*TYPE_TITLES, "peak")):
            return self.cells(None)
        types = self.under(*TYPE_TITLES, suits=lambda cell: cell.upper() in SPELLINGS)
        if not any(types) and label is not None and titles[label] != "peak":
            return self.cells(None)
        codes = self.under(
            *NUMBER_TITLES, *SERIAL_TITLES * any(types), suits=re.compile(r"-?\d+").fullmatch
        )
        chains, atoms = self.under("chain", "chaincode"), self.under("atom", "atomname")
        fields = zip(chains, codes, types, atoms, strict=True)
        return without_default_chain(
            [
                group_of(chain, code, kind) + atom if code else ""
                for chain, code, kind, atom in fields
            ]
        )
