"""The folder that a match writes."""

import re
import warnings
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from mpidecon.core.errors import InputError
from mpidecon.core.match import Match
from mpidecon.formats.csv_tables import write_csv
from mpidecon.formats.offsets import OFFSETS_FILE, offsets_table, read_offsets
from mpidecon.formats.peaklists.reading import RESULT_LISTS, shifted_file
from mpidecon.formats.text import write_text
from mpidecon.matching.pipeline import Outcome
from mpidecon.report.match_summary import summary_text
from mpidecon.workflows.match.inputs import GivenList, GivenReference

SUMMARY_FILE = "summary.txt"
LONGEST_NAME = 60


class MatchFolder:
    """Names each target's files. Several lists of one file are shifted in one copy of it."""

    def __init__(self, reference: GivenReference, targets: Sequence[GivenList]) -> None:
        self._reference, self._targets = reference, targets
        self._names = _distinct([target.listed.name for target in targets], [])
        copies = {_copy_key(target): target for target in targets}
        stems = _distinct([*map(_copy_stem, copies.values())], [SUMMARY_FILE, OFFSETS_FILE])
        files = {
            key: stem + (target.file.path.suffix if target.file else ".csv")
            for (key, target), stem in zip(copies.items(), stems, strict=True)
        }
        self._shifted = [files[_copy_key(target)] for target in targets]

    def file_names(self, folder: Path) -> list[str]:
        """With those of an earlier match there, so that the two never mix."""
        pairs = list(zip(self._names, self._shifted, strict=True))
        with suppress(InputError):
            pairs += [(row.name, row.shifted) for row in read_offsets(folder / OFFSETS_FILE)]
        files = [file for name, shifted in pairs for file in (*_plots(name), shifted)]
        plain = {file for file in files if re.fullmatch(r"[^./][^/\0]{0,200}", file)}
        return [SUMMARY_FILE, *sorted(plain - {SUMMARY_FILE, OFFSETS_FILE}), OFFSETS_FILE]

    def write(
        self, matches: Sequence[Match], outcomes: Sequence[Sequence[Outcome]], folder: Path
    ) -> None:
        from mpidecon.report.match_plots import draw_landscape, draw_overlay

        named = list(zip(self._names, outcomes, strict=True))
        write_text(summary_text(self._reference.given, named), folder / SUMMARY_FILE)
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # a missing glyph
            for name, (best, *_) in named:
                for draw, file in zip((draw_overlay, draw_landscape), _plots(name), strict=True):
                    draw(best, name, folder / file)

        copies, further = defaultdict(list), []
        for target, match, (name, (best, *_)), shifted in zip(
            self._targets, matches, named, self._shifted, strict=True
        ):
            if target.file:
                copies[shifted].append((target.file, best.per_column))
            else:
                write_csv(match.peaks.table, folder / shifted)
            path, reference = (
                str(path.resolve()) if path else ""
                for path in (target.file and target.file.path, self._reference.path)
            )
            further.append({"name": name, "shifted": shifted, "path": path, "reference": reference})
        for shifted, lists in copies.items():
            (folder / shifted).write_bytes(shifted_file(lists))
        write_csv(offsets_table(matches, further), folder / OFFSETS_FILE)


def _plots(name: str) -> tuple[str, str]:
    return f"{name}-overlay.png", f"{name}-landscape.png"


def _copy_key(target: GivenList) -> object:
    return target.file.path.resolve() if target.file else target.given


def _copy_stem(target: GivenList) -> str:
    if target.file and target.file.path.name not in RESULT_LISTS:
        return target.file.path.stem
    return target.listed.name


def _distinct(wanted: Sequence[str], files: Sequence[str]) -> list[str]:
    """Stems that differ from each other and from those of `files`, even where case is ignored."""
    taken, stems = {Path(file).stem for file in files}, []
    for name in wanted:
        base = re.sub(r"^\.+|[/\\\0]", "_", name)[:LONGEST_NAME] or "list"
        stem, count = base, 1
        while stem.casefold() in taken:
            count += 1
            stem = f"{base}-{count}"
        taken.add(stem.casefold())
        stems.append(stem)
    return stems
