"""The spin systems of an assignment's folder, and their possible places."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from mpidecon.assignment.identity import recognised, shift_rows
from mpidecon.chemistry.residues import Residue
from mpidecon.core.errors import InputError
from mpidecon.core.peaklist import KINDS
from mpidecon.formats.assignment_file import PLACES_FILE, SYSTEMS_FILE
from mpidecon.formats.csv_tables import unescaped
from mpidecon.formats.lines import titled_rows
from mpidecon.formats.text import number_in, read_text
from mpidecon.model.decisions import SYSTEM_SHIFTS

Cells = Mapping[str, str]


class System(NamedTuple):
    """Residues are counted from 0."""

    id: int
    ppm: dict[str, float]
    residue: int | None  # whose backbone amide it is
    places: dict[int, float]  # the probability of that residue and of its rivals
    is_side_chain: bool


def read_systems(folder: Path, sequence: Sequence[Residue]) -> list[System]:
    index = {residue.code: at for at, residue in enumerate(sequence)}

    def places_in(rows: Iterable[Cells]) -> dict[int, float]:
        pairs = ((row.get("residue"), number_in(row.get("probability", ""))) for row in rows)
        return {index[code]: chance for code, chance in pairs if code in index and chance}

    rivals: dict[str, list[Cells]] = {}
    for row in _rows(folder / PLACES_FILE):
        rivals.setdefault(row.get("spin_system_id", ""), []).append(row)
    systems = []
    for row in _rows(folder / SYSTEMS_FILE):
        cells = {name: number_in(row.get(f"ppm_{name}", "")) for name in SYSTEM_SHIFTS}
        ppm = {name: value for name, value in cells.items() if value is not None}
        if not ({"H", "N"} <= ppm.keys() and row.get("id", "").isdecimal()):
            raise InputError(f"{folder / SYSTEMS_FILE}: a row lacks its id, H or N; assign again")
        is_side_chain = row.get("kind") == KINDS[1]
        own = {} if is_side_chain else places_in([row])
        places = places_in(rivals.get(row["id"], ())) | own
        systems.append(System(int(row["id"]), ppm, next(iter(own), None), places, is_side_chain))
    return systems


def found_among(
    wanted: Iterable[Mapping[str, float]], systems: Sequence[System]
) -> list[list[int]]:
    """For each, the indices of the systems that have these shifts."""
    return recognised(shift_rows(wanted), shift_rows(system.ppm for system in systems))


def _rows(path: Path) -> Iterator[Cells]:
    rows = titled_rows(read_text(path).plain(), lambda cells: "probability" in cells)
    for _, cells in rows[1:]:
        yield dict(zip(rows[0][1], map(unescaped, cells), strict=False))
