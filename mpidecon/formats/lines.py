"""The lines of a text, and the rows of a table in them, whose titles show its delimiter.

No library guesses that: csv.Sniffer, CleverCSV, pandas and frictionless all get some real lists
wrong, such as Sparky's with both spaces and tabs.
"""

import bisect
import csv
from collections.abc import Callable, Iterator, Sequence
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
