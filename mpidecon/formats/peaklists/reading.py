"""From a file of any format to one of its lists."""

import itertools
import os
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from mpidecon.chemistry.annotated import AnnotatedList
from mpidecon.chemistry.roles import with_experiment
from mpidecon.core.errors import InputError, naming, warn_user
from mpidecon.formats import star
from mpidecon.formats.edits import AUTOMATIC_LIST, EDITED_LIST, outdated_warning, read_edits
from mpidecon.formats.experiments import known_experiment
from mpidecon.formats.lines import Line, doubt_about_ending, line_at, lines_of
from mpidecon.formats.opening import read_errors, split_name
from mpidecon.formats.peaklists import nef, nmr_star
from mpidecon.formats.peaklists.entries import Parsed, assembled
from mpidecon.formats.peaklists.recognition import parse_lines
from mpidecon.formats.peaklists.shifting import shifted
from mpidecon.formats.text import SavedText, read_text

RESULT_LISTS = (EDITED_LIST, AUTOMATIC_LIST)  # the first that a result's folder has counts


class SeveralLists(InputError):
    """A file holds more than one, and none was named."""


@dataclass(frozen=True, eq=False)
class ListFile:
    """One list, and the text of the whole file that holds it."""

    path: Path
    listed: AnnotatedList
    parsed: Parsed
    saved: SavedText

    @property
    def text(self) -> str:
        return self.saved.plain()


def shifted_file(lists: Sequence[tuple[ListFile, Sequence[float]]]) -> bytes:
    """The one file that holds these lists, with an offset added to each column of their shifts.

    All else stays as it was, down to the encoding and the line ends.
    """
    if len({file.saved for file, _ in lists}) != 1:
        raise ValueError("the lists must come from one file")
    return shifted(lists[0][0].saved, [(file.parsed, offsets) for file, offsets in lists]).encoded()


def list_path(given: str | os.PathLike[str]) -> tuple[Path, str | None]:
    """The file and the name in FILE:NAME. A result's folder stands for its peaks."""
    path, name = split_name(Path(given))
    with read_errors(path):
        return next((path / n for n in RESULT_LISTS if (path / n).is_file()), path), name


def read_list(given: str | os.PathLike[str]) -> ListFile:
    path, name = list_path(given)
    if path.parent == split_name(Path(given))[0] and (message := outdated_warning(path.parent)):
        warn_user(message)
    saved = read_text(path)
    text = saved.plain()
    lines = lines_of(text)
    stem = path.absolute().parent.name if path.name in RESULT_LISTS else path.stem
    with naming(InputError, path):
        parsers = _parsers(text, lines, stem)
        chosen = _chosen(parsers, name, path, lines)
    with naming(InputError, path if name is None else given):
        parsed = parsers[chosen]()
        if path.name in RESULT_LISTS:
            parsed = _with_stable_ids(parsed, path.parent)
        rows = [line_at(lines, entry.shifts[0].start) for entry in parsed.entries]
        ending = doubt_about_ending(rows, lines)
        listed = _with_stated_experiment(assembled(chosen, parsed, lines))
    for doubt in filter(None, (parsed.doubt, ending)):
        warn_user(f"{path}: {doubt}")
    return ListFile(path, listed, parsed, saved)


def _with_stable_ids(parsed: Parsed, folder: Path) -> Parsed:
    """A row that was typed or copied in gets an id that no peak has had; the others keep theirs."""
    ids = [
        int(entry.id) if re.fullmatch(r"[0-9]{1,15}", entry.id) else 0 for entry in parsed.entries
    ]
    first_row = {number: row for row, number in reversed(list(enumerate(ids))) if number}
    if parsed.repeats or len(first_row) in (0, len(ids)):
        return parsed
    unused = itertools.count(max(read_edits(folder).next_id, 1 + max(ids)))
    entries = [
        entry if first_row.get(number) == row else entry._replace(id=str(next(unused)))
        for row, (number, entry) in enumerate(zip(ids, parsed.entries, strict=True))
    ]
    return parsed._replace(entries=entries)


def _with_stated_experiment(listed: AnnotatedList) -> AnnotatedList:
    """A name that is unknown, or does not suit the axes, stays a mere name."""
    for name in (listed.stated.name, listed.stated.classification):
        if experiment := known_experiment(name):
            with suppress(InputError):
                return with_experiment(listed, experiment)
    return listed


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
        raise SeveralLists(f"holds {len(names)} lists: {choices}")
    raise InputError(f"has no list called {name!r}, only {choices}")
