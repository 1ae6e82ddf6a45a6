"""Telling the formats that hold one list apart, by their content."""

from itertools import islice

from mpidecon.formats.lines import Line
from mpidecon.formats.peaklists import (
    ansig,
    nmrview,
    pipe_table,
    sparky_save,
    tabular,
    topspin,
    xeasy,
)
from mpidecon.formats.peaklists.entries import Parsed

LOOKAHEAD = 500  # lines in which a header must come
PARSERS = (
    (sparky_save.HEADER, sparky_save.parse),
    (topspin.HEADER, topspin.parse),
    (xeasy.REPORT_HEADER, xeasy.parse_report),
    (xeasy.HEADER, xeasy.parse),
    (pipe_table.HEADER, pipe_table.parse),
    (nmrview.XPK_HEADER, nmrview.parse_xpk),
    (nmrview.XPK2_HEADER, nmrview.parse_xpk2),
    (ansig.HEADER, ansig.parse),
)


def parse_lines(lines: list[Line]) -> Parsed:
    start = list(islice(filter(str.strip, (line.text for line in lines)), LOOKAHEAD))
    for header, parse in PARSERS:
        if any(map(header.match, start)):
            return parse(lines)
    rows = [text for text in start if not text.lstrip().startswith("#")]
    return xeasy.parse(lines) if rows and xeasy.ROW.match(rows[0]) else tabular.parse(lines)
