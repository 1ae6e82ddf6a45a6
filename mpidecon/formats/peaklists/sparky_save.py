"""The .save file in which Sparky and POKY keep a spectrum's peaks, among its other ornaments."""

import re
from collections.abc import Iterator

from mpidecon.chemistry.annotated import Dimension
from mpidecon.chemistry.labels import Atom, label_of
from mpidecon.core.errors import InputError
from mpidecon.formats.lines import Line, Row
from mpidecon.formats.peaklists.entries import Entry, Parsed, located
from mpidecon.formats.text import number_in

HEADER = re.compile(r"\s*<sparky (save|project) file>", re.IGNORECASE)
RESONANCE = re.compile(r"\|([^|]*)\|([^|]*)\|")


def parse(lines: list[Line]) -> Parsed:
    marks = {line.text.strip().lower() for line in lines}
    if "<sparky project file>" in marks:
        raise InputError("is a Sparky project; give the .save file of one of its spectra")
    if "<end spectrum>" not in marks:
        raise InputError("lacks <end spectrum>, so it seems cut off; copy or save it again")
    peaks = [fields for fields in _ornaments(lines) if fields["type"][1][1:] == ["peak"]]
    if not peaks:
        raise InputError("is a Sparky save file that holds no peaks")
    count = max(len(fields["pos"][1]) - 1 if "pos" in fields else 1 for fields in peaks)
    entries = [_entry(fields, max(count, 1)) for fields in peaks]
    fitted = any(entry.height != entry.data_height for entry in entries)
    return Parsed("sparky-save", [Dimension()] * count, entries, fitted=fitted)


def _ornaments(lines: list[Line]) -> Iterator[dict[str, Row]]:
    """Each one's lines by their first word. A peak's label, in brackets, is one of its own."""
    fields: dict[str, Row] = {}
    for line in lines:
        if not (words := line.text.split()):
            continue
        if words[0] == "type" or words[0].startswith("<"):
            yield from [fields] * ("type" in fields)
            fields = {}
        fields.setdefault(words[0], (line, words))


def _entry(fields: dict[str, Row], count: int) -> Entry:
    def words(key: str) -> list[str]:
        return [*(fields[key][1][1:] if key in fields else ()), "", ""]

    fitted, observed, *_ = words("height")  # the first is 0 until the peak has been fitted
    atoms = [
        Atom(group.strip("?").replace("-", "_"), name.strip("?"))
        for group, name in RESONANCE.findall(" ".join(words("rs")))
    ]
    return Entry(
        located(*fields.get("pos", fields["type"]), range(1, count + 1)),
        label_of(atoms),
        words("id")[0],
        height=fitted if number_in(fitted) else observed,
        volume=words("integral")[0],
        data_height=observed,
    )
