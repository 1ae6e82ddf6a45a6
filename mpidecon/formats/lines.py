"""The lines of a text, and the rows of a table in them, whose titles show its delimiter.

No library guesses that: csv.Sniffer, CleverCSV, pandas and frictionless all get some real lists
wrong, such as Sparky's with both spaces and tabs.
"""

import bisect
import csv
import re
from collections.abc import Callable, Iterator, Sequence
from statistics import median_high, median_low
from typing import NamedTuple

from mpidecon.core.errors import InputError

MARKS, SPACES = ("\t", ";", ","), " "  # the delimiters


class Line(NamedTuple):
    number: int
    start: int  # characters from the beginning of the file
    text: str


Row = tuple[Line, list[str]]


def lines_of(text: str, start: int = 0, first_number: int = 1) -> list[Line]:
    lines = []
    for number, line in enumerate(text.split("\n"), start=first_number):
        lines.append(Line(number, start, line))
        start += len(line) + 1
    return lines


def line_at(lines: Sequence[Line], place: int) -> Line:
    return lines[max(0, bisect.bisect(lines, place, key=lambda line: line.start) - 1)]


def doubt_about_ending(rows: Sequence[Line], lines: Sequence[Line]) -> str:
    """Refuse a file that was cut inside the last of its `rows`, or say why it may have been.

    Many whole files lack their last line end too, so the row must also be shorter than the others:
    in its cells, in the decimals of its last one, or in characters if the columns are aligned.
    """
    if not rows or rows[-1].number != lines[-1].number:
        return ""
    *others, last = {row.number: row.text for row in rows}.values()
    widths, is_aligned = {len(text.rstrip()) for text in others}, "  " in last
    if not others or (is_aligned and len(last) in widths):
        return ""
    delimiters = r" *[\t;|,] *| +" if "." in others[0] else r" *[\t;|] *| +"
    *above, cells = (re.split(delimiters, text.strip(" ")) for text in (*others, last))
    column = [row[len(cells) - 1] if len(cells) <= len(row) else "" for row in above]
    measures = [(len(cells), [len(row) for row in above])]
    if len(cells[-1]) < median_high(map(len, column)):  # 1234568 has all the digits of 15300.5
        measures.append((_completeness(cells[-1]), [_completeness(cell) for cell in column]))
    if is_aligned and len(widths) == 1:
        measures.append((len(last), [*widths]))
    problem = f"line {rows[-1].number} is shorter than those above and has no line end"
    if len(others) > 1 and any(own < min(usual) for own, usual in measures):
        raise InputError(
            f"{problem}, so the file seems cut off; copy it again, or end the line if it is whole"
        )
    is_short = any(own < median_low(usual) for own, usual in measures)
    return f"{problem}; check that the file was not cut off" if is_short else ""


def _completeness(cell: str) -> int:
    """0 for an empty cell and 1 for any other, plus a number's characters after its whole part."""
    number = re.fullmatch(r"[-+]?\d+([.,eE][-+\deE]*)", cell)
    return bool(cell) + (len(number[1]) if number else 0)


def rows_in(lines: Sequence[Line], delimiter: str) -> Iterator[Row]:
    """The rows that are not blank, each with the line on which it begins."""
    if delimiter == SPACES:
        yield from ((line, cells) for line in lines if (cells := line.text.split()))
        return
    reader = csv.reader(
        (line.text + "\n" for line in lines), delimiter=delimiter, skipinitialspace=True
    )
    begin = 0
    try:
        for cells in reader:
            line = lines[begin]
            if reader.line_num > begin + 1:  # a quoted cell holds a line break
                whole = "\n".join(part.text for part in lines[begin : reader.line_num])
                line = line._replace(text=whole)
            begin = reader.line_num
            if any(cells := [cell.strip() for cell in cells]):
                yield line, cells
    except csv.Error as error:
        raise InputError(f"line {lines[begin].number} cannot be read ({error})") from None


def cells_in(line: Line, delimiter: str) -> list[str]:
    """Of one line alone, so that a stray quotation mark spoils no other."""
    try:
        return next((cells for _, cells in rows_in([line], delimiter)), [])
    except InputError:
        return []


def find_titles(
    lines: Sequence[Line], are_titles: Callable[[list[str]], bool], unmarked: str = ","
) -> tuple[int, str] | None:
    """The index of their line and its delimiter, which is `unmarked` if it has none of MARKS."""
    for at, line in enumerate(lines):
        for delimiter in [mark for mark in MARKS if mark in line.text] or [unmarked]:
            if are_titles(cells_in(line, delimiter)):
                return at, delimiter
    return None


def titled_rows(text: str, are_titles: Callable[[list[str]], bool]) -> list[Row]:
    """From that of the titles on; none without titles."""
    lines = lines_of(text)
    start, delimiter = find_titles(lines, are_titles) or (len(lines), SPACES)
    return list(rows_in(lines[start:], delimiter))
