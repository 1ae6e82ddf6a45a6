"""From a file of any format to one of its lists."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from mpidecon.chemistry.annotated import AnnotatedList
from mpidecon.core.errors import InputError, naming
from mpidecon.formats import star
from mpidecon.formats.opening import read_errors, split_name
from mpidecon.formats.peaklists import nef, nmr_star
from mpidecon.formats.peaklists.entries import Cell, Line, Parsed, assembled, lines_of
from mpidecon.formats.peaklists.recognition import parse_lines
from mpidecon.formats.text import number_in, read_lines

RESULT_LIST = "peaks.csv"
FEWEST_DECIMALS = 4  # of a shifted value


@dataclass(frozen=True, eq=False)
class ListFile:
    """One list, and the text of the whole file that holds it."""

    path: Path
    listed: AnnotatedList
    parsed: Parsed
    text: str

    def shifted_text(self, offsets: Sequence[float]) -> str:
        """The file with an offset added to each column of shifts, and all else as it was."""
        edits = sorted(
            (cell.start, cell, offset)
            for entry in self.parsed.entries
            for cell, offset in zip(entry.shifts, offsets, strict=True)
            if offset
        )
        pieces, done = [], 0
        for start, cell, offset in edits:
            value, gap = _shifted(cell, offset), self.text[done:start]
            # A longer number takes its room from the padding before it, so columns stay aligned.
            spare = max(0, len(gap) - len(gap.rstrip(" ")) - 1)
            growth = len(value) - len(cell.text)
            if growth > 0:
                gap = gap[: len(gap) - min(spare, growth)]
            elif gap.endswith(" "):
                gap += " " * -growth
            pieces += [gap, value]
            done = start + len(cell.text)
        return "".join([*pieces, self.text[done:]])


def list_path(given: str | os.PathLike[str]) -> tuple[Path, str | None]:
    """The file and the name in FILE:NAME. A result's folder stands for its peaks."""
    path, name = split_name(Path(given))
    with read_errors(path):
        return (path / RESULT_LIST if (path / RESULT_LIST).is_file() else path), name


def read_list(given: str | os.PathLike[str]) -> ListFile:
    path, name = list_path(given)
    text = "\n".join(read_lines(path))
    lines = lines_of(text)
    stem = path.absolute().parent.name if path.name == RESULT_LIST else path.stem
    with naming(InputError, path):
        parsers = _parsers(text, lines, stem)
        chosen = _chosen(parsers, name, path, lines)
    with naming(InputError, path if name is None else given):
        parsed = parsers[chosen]()
        return ListFile(path, assembled(chosen, parsed, lines), parsed, text)


def _parsers(text: str, lines: list[Line], stem: str) -> dict[str, Callable[[], Parsed]]:
    """By the name of each list. They are parsed on demand, so that a bad one spoils no other."""
    if not star.is_star(text):
        return {stem: partial(parse_lines, lines)}
    parsers: dict[str, Callable[[], Parsed]] = {}
    for frame in star.parse_frames(text):
        name = frame.name.removeprefix(nef.PREFIX) or stem
        if nef.is_list(frame):
            parsers[name] = partial(nef.parse, frame)
        elif nmr_star.is_list(frame):
            parsers[name] = partial(nmr_star.parse, frame, lines)
    if not parsers:
        raise InputError("is a NEF or NMR-STAR file that holds no peak list")
    return parsers


def _chosen(
    parsers: dict[str, Callable[[], Parsed]], name: str | None, path: Path, lines: list[Line]
) -> str:
    names = list(parsers)
    if name is None and len(names) == 1:
        return names[0]
    wanted = (name or "").removeprefix(nef.PREFIX)
    for spell in (str, str.casefold):
        if found := [known for known in names if spell(known) == spell(wanted)]:
            return found[0]

    def summary(known: str) -> str:
        try:
            peaks = assembled(known, parsers[known](), lines).peaks
        except InputError:
            return f"{known} (empty or unreadable)"
        return f"{known} ({peaks.ppm.shape[1]}D, {len(peaks)} peaks)"

    choices = f"{', '.join(map(summary, names))}; name one, as in {path.name}:{names[0]}"
    if name is None:
        raise InputError(f"holds {len(names)} lists: {choices}")
    raise InputError(f"has no list called {name!r}, only {choices}")


def _shifted(cell: Cell, offset: float) -> str:
    value = (number_in(cell.text) or 0.0) + offset
    mantissa, exponent, _ = cell.text.upper().partition("E")
    decimals = len(mantissa.replace(",", ".").partition(".")[2])
    text = (
        f"{value:.{max(decimals, 6)}E}"
        if exponent
        else f"{value:.{max(decimals, FEWEST_DECIMALS)}f}"
    )
    return text.replace(".", ",") if "," in cell.text else text
