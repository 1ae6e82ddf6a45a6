"""Adding offsets to a file's shifts where they stand."""

from collections.abc import Sequence

from mpidecon.formats.peaklists.entries import Parsed
from mpidecon.formats.text import SavedText, number_in

FEWEST_DECIMALS = 4  # of a shifted value


def shifted(saved: SavedText, lists: Sequence[tuple[Parsed, Sequence[float]]]) -> SavedText:
    """Each of the file's `lists` comes with an offset per column."""
    edits = {
        cell.start: (cell.text, _shifted_number(cell.text, offset))
        for parsed, offsets in lists
        for entry in parsed.entries
        for cell, offset in zip(entry.shifts, offsets, strict=True)
        if offset
    }
    locate = saved.locator()
    pieces, done = [], 0
    for start, (old, new) in sorted(edits.items()):
        pieces += [_repadded(saved.verbatim[done : locate(start)], len(new) - len(old)), new]
        done = locate(start + len(old) - 1) + 1
    return saved._replace(verbatim="".join([*pieces, saved.verbatim[done:]]))


def _repadded(gap: str, growth: int) -> str:
    """A longer number takes its room from the padding before it, so columns stay aligned."""
    if growth > 0:
        spare = max(0, len(gap) - len(gap.rstrip(" ")) - 1)
        return gap[: len(gap) - min(spare, growth)]
    return gap + " " * -growth if gap.endswith(" ") else gap


def _shifted_number(old: str, offset: float) -> str:
    value = (number_in(old) or 0.0) + offset
    mantissa, exponent, _ = old.upper().partition("E")
    decimals = len(mantissa.replace(",", ".").partition(".")[2])
    new = (
        f"{value:.{max(decimals, 6)}E}"
        if exponent
        else f"{value:.{max(decimals, FEWEST_DECIMALS)}f}"
    )
    return new.replace(".", ",") if "," in old else new
