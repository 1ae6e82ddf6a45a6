"""Lists with a number per plane: delays such as Bruker's vdlist, counts or concentrations."""

import re
import unicodedata
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mpidecon.core.errors import InputError, naming, warn_user
from mpidecon.formats.lines import MARKS, SPACES, Line, cells_in, lines_of
from mpidecon.formats.text import number_in, read_text

SECOND = "s sec secs second seconds"
UNITS = {
    prefix + word: seconds
    for seconds, prefixes in ((1.0, ""), (1e-3, "m milli"), (1e-6, "u μ micro"), (1e-9, "n nano"))
    for prefix in prefixes.split() or [""]
    for word in SECOND.split()
} | {"min": 60.0, "minutes": 60.0, "h": 3600.0, "hours": 3600.0}
SUFFIXES = UNITS | {"m": 1e-3, "u": 1e-6, "n": 1e-9}  # Bruker's
QUANTITY = re.compile(rf"(.*?)\s*({'|'.join(SUFFIXES)})?")
# Words of titles that say nothing about a unit, and titles of columns that only name the planes.
PLAIN = re.compile(
    r"(relax(ation)?|mixing|recovery)?(delays?|times?|tau|t|vd|vdlist|list)?|values?|in|the|of"
    r"|d\d+|[tr][12](rho|ρ)?|rho|\d+[hcnfp]"  # noqa: RUF001
)
COUNTING = re.compile(r"(plane|point|spectrum|exp(eriment)?|file)?(no|nr|number|name|id|index)?")
TIMED = re.compile(r"delay|time|tau")
THOUSANDS = re.compile(r"[1-9]\d{0,2},\d{3}")
MOST_TITLES = 60  # lines
EXAMPLE = "a delay such as 0.05, 50m or 50ms"


class Column(NamedTuple):
    titles: list[Line]  # comments too
    cells: list[Line]


def read_values(path: Path) -> np.ndarray:
    """A number per line, all on one line, or a titled column beside the planes' names."""
    lines = _lines(path)
    with naming(InputError, path):
        return _numbers(_column(lines).cells, "a number")


def read_delays(path: Path, unit: float | None = None) -> np.ndarray:
    """In seconds. A delay's unit is its suffix, else `unit`, else the title's, else seconds."""
    lines = _lines(path)
    with naming(InputError, path):
        titles, cells = _column(lines)
        parts = [_split(cell.text) for cell in cells]
        bare = [cell._replace(text=part[0]) for cell, part in zip(cells, parts, strict=True)]
        numbers = _numbers(bare, EXAMPLE)
        unit = unit or _unit_in(titles)
    factors = [SUFFIXES.get(suffix, unit) for _, suffix in parts]
    if not any(factors) and not (numbers % 1).any():
        warn_user(
            f"{path}: its whole numbers are taken as seconds; if they are milliseconds or loop "
            "counts, pass --delay-unit with ms or the length of a loop, such as 16.96ms"
        )
    return np.asarray(numbers * [factor or 1.0 for factor in factors])


def seconds_in(unit: str | float) -> float:
    """Of a unit such as ms, or a time such as 16.96ms or 0.01696."""
    number, suffix = _split(_folded(str(unit)).strip())
    seconds = (number_in(number or "1" * bool(suffix)) or 0.0) * SUFFIXES.get(suffix, 1.0)
    if seconds <= 0:
        raise InputError(f"the delay unit is ms or a time such as 16.96ms, not {str(unit)[:40]!r}")
    return seconds


def _folded(text: str) -> str:
    return unicodedata.normalize("NFKC", text).lower()


def _lines(path: Path) -> list[Line]:
    return [
        line for line in lines_of(_folded(read_text(path).plain())) if line.text.strip(' \t;,"')
    ]


def _split(cell: str) -> tuple[str, str]:
    found = QUANTITY.fullmatch(cell)
    return (found[1], found[2] or "") if found else (cell, "")


def _is_quantity(cell: str) -> bool:
    return number_in(_split(cell.strip('"'))[0]) is not None


def _numbers(cells: list[Line], example: str) -> np.ndarray:
    """1,400 is 1.4 only among other decimal commas, and beside those a point is in doubt."""
    commas = any("," in cell.text and not THOUSANDS.fullmatch(cell.text) for cell in cells)
    for cell in cells:
        where = f"line {cell.number}: {cell.text[:40]!r}"
        if number_in(cell.text) is None:
            raise InputError(f"{where} is not {example}")
        if "." in cell.text if commas else "," in cell.text:
            raise InputError(f"{where} may mark thousands; use decimal points alone")
    return np.array([number_in(cell.text) for cell in cells], float)


def _column(lines: list[Line]) -> Column:
    titles: list[Line] = []
    rows = [line._replace(text=_data(line)) for line in lines]
    while rows and not all(map(_is_quantity, re.split(r"[\s;,]+", rows[0].text))):
        heading, rows = lines[len(titles)], rows[1:]
        if len(titles) == MOST_TITLES:
            raise InputError(f"has no numbers in its first {MOST_TITLES} lines")
        if column := _titled_column(heading, [row for row in rows if row.text]):
            return Column([*titles, *column.titles], column.cells)
        titles.append(heading)
    rows = [row for row in rows if row.text]
    if len(rows) == 1:
        text = rows[0].text
        marks = r"[\s;]+" if re.search(r"\d,\d+[a-zμ]*[\s;]+\d|;", text) else r"[\s;,]+"
        return Column(titles, [rows[0]._replace(text=cell) for cell in re.split(marks, text)])
    for row in rows:
        if re.search(r"[\s;]|,.*[,.]|\..*,", row.text):
            raise InputError(
                f"line {row.number} has several entries; give one number per line, "
                "or titles such as plane,delay (ms)"
            )
    before_comma = [row.text.partition(",")[0] for row in rows if "," in row.text]
    if len(rows) > 2 and any(before_comma == [*map(str, range(n, n + len(rows)))] for n in (0, 1)):
        raise InputError(
            f"{rows[1].text!r} may be one number or two; use decimal points, "
            "or titles such as plane,delay (ms)"
        )
    return Column(titles, rows)


def _data(line: Line) -> str:
    """Without its comment and empty cells, and with no space before a unit."""
    text = line.text.partition("#")[0].strip(" \t;,")
    text = re.sub(rf"(?<=\d)\s+(?=({'|'.join(SUFFIXES)})\b)", "", text)
    return text.strip('"') if text.count('"') == 2 and text[0] == text[-1] else text


def _titled_column(heading: Line, rows: list[Line]) -> Column | None:
    """None unless the heading names several columns, of which some only count the planes."""
    delimiter = next((mark for mark in MARKS if mark in heading.text.strip(" \t;,")), SPACES)
    text = re.sub(r"\s+(?=[(\[/]|in\b)|(?<=\bin)\s+", "_", heading.text.strip(" \t;,"))
    text = text.lstrip("# ") if text[1:2] != delimiter or delimiter == SPACES else text
    titles = cells_in(heading._replace(text=text), delimiter)
    wanted = [at for at, t in enumerate(titles) if not COUNTING.fullmatch(re.sub(r"[\W_]", "", t))]
    table = [cells_in(row, delimiter) for row in rows]
    is_marked = delimiter != SPACES and not heading.text.startswith("#")
    has_columns = (
        bool(table) and any(map(_is_quantity, table[0])) and (is_marked or len(table[0]) > 1)
    )
    if len(wanted) == len(titles) or not has_columns:
        return None
    timed = [at for at in wanted if TIMED.search(titles[at])]
    wanted = timed if len(timed) == 1 else wanted
    if len(wanted) != 1:
        raise InputError(f"line {heading.number}: keep one column beside the planes' numbers")
    for row, cells in zip(rows, table, strict=True):
        if len(cells) != len(titles):
            raise InputError(f"line {row.number} has {len(cells)} entries for {len(titles)} titles")
    column = [row._replace(text=cells[wanted[0]]) for row, cells in zip(rows, table, strict=True)]
    return Column([heading._replace(text=titles[wanted[0]])], column)


def _unit_in(titles: list[Line]) -> float | None:
    """That which the titles and comments name. One after a number, as in d1 = 2 s, is its own."""
    units, unknown = set(), None
    for line in titles:
        text = re.sub(
            r"(?<!\w)\d[\d.,]*\s*[a-zμ]+|'s\b", " ", re.sub(r"\d+[hcnfp]\b", "", line.text)
        )
        words = re.findall(r"[^\W_]+", text)
        units |= {UNITS[word] for word in words if word in UNITS}
        is_title = not text.lstrip().startswith("#") or re.search(r"(delay|time)s?\s*[(\[]", text)
        if is_title and line is titles[-1] and not all(map(PLAIN.fullmatch, words)):
            unknown = line
    if len(units) > 1:
        raise InputError("its titles name several units; keep one, or pass --delay-unit")
    if unknown and not units:
        raise InputError(
            f"line {unknown.number}: the title {unknown.text[:40]!r} names no unit of time; "
            "write one such as delay (ms), or pass --delay-unit"
        )
    return units.pop() if units else None
