"""Assigned chemical shifts: NMR-STAR 2.1 and 3, NEF, XEASY's .prot, or a table."""

import math
import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path

from mpidecon.chemistry.atom_names import nef_name
from mpidecon.chemistry.residues import LETTERS, TYPES, Residue, residue_of
from mpidecon.chemistry.shifts import AtomShift, ShiftList
from mpidecon.core.errors import InputError, naming, warn_user
from mpidecon.formats import star
from mpidecon.formats.lines import SPACES, Line, cells_in, doubt_about_ending, find_titles, lines_of
from mpidecon.formats.sequences import read_sequence
from mpidecon.formats.star_sequences import assembly_chain, authors_or
from mpidecon.formats.text import number_in, read_lines
from mpidecon.model.assignment import LIKELY

LOOKAHEAD = 60  # lines in which the titles must come
UNKNOWN_SHIFT = 900.0  # ppm; XEASY writes 999.000
# For the residue's code, type and chain, the atom and the shift: tags, the best first.
ARCHIVE = "_atom_chem_shift."
STAR_TAGS = (
    ("_nef_chemical_shift.", "sequence_code", "residue_name", "chain_code", "atom_name", "value"),
    (ARCHIVE, "seq_id comp_index_id", "comp_id", "entity_assembly_id", "atom_id", "val"),
    ("_", "residue_seq_code", "residue_label", "", "atom_name", "chem_shift_value"),
)
TITLES = (
    "residue resid resnum residuenumber number sequencecode seqid res group",
    "type residuetype residuename resname restype compid aa",
    "chain chaincode",
    "atom atomname atomid",
    "ppm shift value val chemicalshift shiftppm",
    "ppmerr",
    "probability",
)
PROT_ROW = re.compile(r"\s*\d+\s+(-?\d+\.\d+)\s+-?\d+\.\d+\s+([A-Z]\S*)\s+([A-Z]?)(-?\d+)(\s|$)")

Row = Sequence[str]
"""In the order of TITLES. Only a table has the last two."""


def read_shifts(path: Path, sequence: Path | None = None) -> ShiftList | None:
    """None if the file holds no shift list. Of several, the first is read.

    A .prot names no types of residue. They come from `sequence`, or else the .seq beside it.
    """
    text = "\n".join(read_lines(path))
    with naming(InputError, path):
        rows = _star_rows(text) if star.is_star(text) else _text_rows(text, path)
    if not rows:
        return None
    if odd := [row for row in rows if re.search(r"\d", row[4]) and number_in(row[4]) is None]:
        code, _, _, atom, cell, *_ = odd[0]
        warn_user(
            f"{path}: {len(odd)} shifts are no numbers and are left out, such as {cell[:20]!r} "
            f"for atom {atom[:8]!r} of residue {code[:8]!r}"
        )
    if sequence is None and path.with_suffix(".seq").is_file():
        sequence = path.with_suffix(".seq")
    untyped = sequence is not None and not any(row[1] for row in rows)
    types = {r.code: r.type for r in read_sequence(sequence)} if sequence and untyped else {}
    shifts: dict[Residue, dict[str, float]] = {}
    for code, kind, chain, atom, cell, *_ in filter(_is_no_guess, rows):
        kind = TYPES.get(kind.upper(), kind.upper()[:3]) if kind else types.get(code, "")
        if (ppm := number_in(cell)) is not None and abs(ppm) < UNKNOWN_SHIFT and atom:
            shifts.setdefault(Residue(code, kind if kind in LETTERS else "", chain), {})[atom] = ppm
    order = sorted(shifts, key=lambda r: (r.chain, r.number is None, r.number or 0))
    return ShiftList(path.stem, {residue: shifts[residue] for residue in order})


def read_assigned(path: Path, sequence: Sequence[Residue]) -> list[AtomShift]:
    """The shifts.csv of an assignment, which its user may have edited."""
    text, residues = "\n".join(read_lines(path)), {residue.code: residue for residue in sequence}
    shifts: dict[tuple[str, str], AtomShift] = {}
    with naming(InputError, path):
        for code, _, _, atom, *cells in filter(any, _text_rows(text, path)):
            ppm, *others = map(number_in, cells)
            name = nef_name(residues[code].type, atom.upper()) if code in residues else ""
            where = f"atom {atom[:8]!r} of residue {code[:8]!r}"
            if ppm is None or not re.fullmatch(r"[HCN]\w{0,4}%?", name):
                raise InputError(f"{where} is not in the sequence or has no shift; correct its row")
            if (code, name) in shifts:
                raise InputError(f"{where} has two rows; delete one")
            error, probability = (math.nan if other is None else other for other in others)
            shifts[code, name] = AtomShift(residues[code], name, ppm, error, probability)
    order = {code: at for at, code in enumerate(residues)}
    return sorted(shifts.values(), key=lambda shift: order[shift.residue.code])


def _is_no_guess(row: Row) -> bool:
    """An assignment's own table has those too."""
    probability = number_in(row[-1]) if len(row) == len(TITLES) else None
    return probability is None or probability >= LIKELY


def _star_rows(text: str) -> list[Row]:
    for frame in star.parse_frames(text):
        for prefix, *tags in STAR_TAGS:
            columns = [
                next((frame.columns[t].values for t in spellings if frame.value(t)), [])
                for spellings in ([prefix + tag for tag in options.split()] for options in tags)
            ]
            if columns[0] and columns[-2] and columns[-1]:
                columns = [column or [""] * len(columns[0]) for column in columns]
                if prefix == ARCHIVE:
                    columns[0], columns[2] = _as_authors_number(frame, columns[0], columns[2])
                return list(zip(*columns, strict=False))
    return []


def _as_authors_number(
    frame: star.Frame, codes: Sequence[str], entities: Sequence[str]
) -> tuple[Sequence[str], Sequence[str]]:
    """The codes and chains."""
    rows = frame.rows(ARCHIVE.rstrip("."))
    chains = authors_or(
        [*map(assembly_chain, entities)], [row.get("auth_asym_id", "") for row in rows]
    )
    return authors_or(codes, [row.get("auth_seq_id", "") for row in rows], chains), chains


def _text_rows(text: str, path: Path) -> list[Row]:
    lines = lines_of(text)
    rows = _prot_rows(lines) or _table_rows(lines)
    if doubt := doubt_about_ending(list(rows), lines):
        warn_user(f"{path}: {doubt}")
    return list(rows.values())


def _prot_rows(lines: list[Line]) -> dict[Line, Row]:
    rows = {line: PROT_ROW.match(line.text) for line in lines if line.text.split("#")[0].strip()}
    if sum(map(bool, rows.values())) <= len(rows) / 2:
        return {}
    if odd := next((line for line, row in rows.items() if not row), None):
        raise InputError(f"line {odd.number}: is not number, shift, error, atom and residue")
    return {line: (row[4], "", row[3], row[2], row[1]) for line, row in rows.items() if row}


def _table_rows(lines: list[Line]) -> dict[Line, Row]:
    if not (found := find_titles(lines[:LOOKAHEAD], _are_titles, unmarked=SPACES)):
        return {}
    start, delimiter = found
    at = _columns(cells_in(lines[start], delimiter))
    return {
        line: _typed([cells[n] if 0 <= n < len(cells) else "" for n in at])
        for line in lines[start + 1 :]
        if (cells := cells_in(line, delimiter))
    }


def _columns(cells: list[str]) -> list[int]:
    """In the order of TITLES, with -1 for those that are missing."""
    titles = [re.sub(r"[\W_]", "", cell.casefold()) for cell in cells]
    return [next((titles.index(t) for t in row.split() if t in titles), -1) for row in TITLES]


def _are_titles(cells: list[str]) -> bool:
    code, _, _, atom, shift, *_ = _columns(cells)
    return min(code, atom, shift) >= 0


def _typed(cells: Row) -> Row:
    """Sparky writes a residue as M1, and a spreadsheet may write it as 1.0."""
    group, kind, chain, *others = (unicodedata.normalize("NFKC", c).strip() for c in cells)
    residue = residue_of(re.sub(r"[.,]0+$", "", group))
    return residue.code, kind or residue.type, chain or residue.chain, *others
