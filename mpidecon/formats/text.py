"""Text files as people save them: any common encoding, and any line ends."""

import bisect
import math
import re
import unicodedata
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from mpidecon.core.errors import InputError
from mpidecon.formats.opening import first_bytes

MOST_BYTES = 32 << 20
MOST_LINES = 500_000
# Of those that can read a file, the lowest counts: a lone ± or Greek letter is too little to go by.
ENCODINGS = {"utf_8": 0, "cp1252": 1, "latin_1": 2} | dict.fromkeys(
    ("utf_16_le", "utf_16_be", "utf_32_le", "utf_32_be"), 3
)
PACKED = (b"PK\x03\x04", b"\x1f\x8b", b"\xd0\xcf\x11\xe0")  # zip and xlsx, gzip, xls
DROPPED = re.compile(r"\ufeff|(?<!\r)\r++(?=\n)")
NUMBER = re.compile(r"[-+]?(\d+([.,]\d*)?|[.,]\d+)([eE][-+]?\d+)?")


class NotText(InputError):
    """The file holds binary data of no known kind."""


class SavedText(NamedTuple):
    """Every character of a file, with its byte-order mark and its own line ends."""

    verbatim: str
    encoding: str

    def plain(self) -> str:
        """With newlines for line ends, and ordinary spaces."""
        text = DROPPED.sub("", self.verbatim).replace("\r", "\n").replace("\xa0", " ")
        return text.rstrip("\0\x1a")

    def locator(self) -> Callable[[int], int]:
        """From a character's place in the plain text to its place in the verbatim one."""
        places, dropped = [], [0]
        for match in DROPPED.finditer(self.verbatim):
            places.append(match.start() - dropped[-1])
            dropped.append(dropped[-1] + len(match[0]))
        return lambda place: place + dropped[bisect.bisect(places, place)]

    def encoded(self) -> bytes:
        return self.verbatim.encode(self.encoding)


def read_text(path: Path) -> SavedText:
    from charset_normalizer import from_bytes  # many picks read no text

    content = first_bytes(path, MOST_BYTES + 1)
    if len(content) > MOST_BYTES:
        raise InputError(f"{path}: is larger than a list may be ({MOST_BYTES >> 20} MB)")
    if content.startswith(PACKED):
        raise InputError(f"{path}: is a spreadsheet or archive; save it as CSV, or unpack it")
    readings = from_bytes(
        content, cp_isolation=[*ENCODINGS], threshold=1, preemptive_behaviour=False
    )
    best = min(readings, key=lambda reading: ENCODINGS[reading.encoding], default=None)
    saved = best and SavedText(content.decode(best.encoding), best.encoding)
    if not saved or "\0" in (text := saved.plain()):
        raise NotText(f"{path}: is no list: it is not text")
    if text.count("\n") >= MOST_LINES:
        raise InputError(f"{path}: is longer than a list may be ({MOST_LINES} lines)")
    return saved


def read_lines(path: Path) -> list[str]:
    return read_text(path).plain().split("\n")


def write_text(text: str | bytes, path: Path) -> None:
    path.write_bytes(text.encode(errors="replace") if isinstance(text, str) else text)


def number_in(cell: str) -> float | None:
    """A finite number, written with a decimal point or comma; None if the cell holds none."""
    text = cell if cell.isascii() else unicodedata.normalize("NFKC", cell).replace("\u2212", "-")
    text = text.strip().lstrip("'")
    if not NUMBER.fullmatch(text):
        return None
    value = float(text.replace(",", "."))
    return value if math.isfinite(value) else None
