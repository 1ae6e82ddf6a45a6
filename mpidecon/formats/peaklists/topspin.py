"""TopSpin's peaklist.xml."""

import re
from xml.parsers import expat

from mpidecon.chemistry.annotated import Dimension
from mpidecon.core.errors import InputError
from mpidecon.formats.lines import Line
from mpidecon.formats.peaklists.entries import Cell, Entry, Parsed

HEADER = re.compile(r"\s*<(\?xml|PeakList)", re.IGNORECASE)


def parse(lines: list[Line]) -> Parsed:
    lines = lines[next(at for at, line in enumerate(lines) if HEADER.match(line.text)) :]
    text = "\n".join(line.text for line in lines)
    parser = expat.ParserCreate("utf-8")
    entries: list[Entry] = []

    def on_element(name: str, attributes: dict[str, str]) -> None:
        if not (peak := re.fullmatch(r"peak([1-9])d", name.lower())):
            return
        line = lines[parser.CurrentLineNumber - 1]
        element = line.start - lines[0].start + parser.CurrentColumnNumber
        values = {key.lower(): value for key, value in attributes.items()}
        shifts = []
        for key in (f"f{number + 1}" for number in range(int(peak[1]))):
            opening = re.compile(rf"\s{key}\s*=\s*[\"']\s*", re.IGNORECASE)
            place = key in values and opening.search(text, element)
            start = lines[0].start + (place.end() if place else element)
            shifts.append(Cell(values.get(key, "").strip(), start))
        if entries and len(shifts) != len(entries[0].shifts):
            raise InputError(f"line {line.number}: peaks of different dimensions are mixed")
        label = values.get("annotation", "").strip()
        entries.append(Entry(shifts, label, height=values.get("intensity", "")))

    def refuse_doctype(*_: object) -> None:
        raise InputError("is XML with a DOCTYPE, and so not TopSpin's peaklist.xml")

    parser.StartElementHandler, parser.StartDoctypeDeclHandler = on_element, refuse_doctype
    try:
        parser.Parse(text.lstrip().encode(errors="replace"), True)
    except expat.ExpatError as error:
        number = lines[0].number + error.lineno - 1
        raise InputError(
            f"line {number}: the XML is damaged or truncated ({expat.ErrorString(error.code)})"
        ) from None
    if not entries:
        raise InputError("is XML, but has no peaks such as TopSpin's Peak2D")
    return Parsed("topspin", [Dimension()] * len(entries[0].shifts), entries)
