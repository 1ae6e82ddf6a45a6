"""Text files as people save them: any common encoding, and any line ends."""

import bisect
import codecs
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
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
PACKED = (b"PK", b"\x1f\x8b", b"\xd0\xcf\x11\xe0")  # zip and xlsx, gzip, xls
DROPPED = re.compile(r"\ufeff|(?<!\r)\r++(?=\n)")
UNDECODED = re.compile(r"[\udc80-\udcff]")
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
        return UNDECODED.sub("\ufffd", text).rstrip("\0\x1a")

    def locator(self) -> Callable[[int], int]:
        """From a character's place in the plain text to its place in the verbatim one."""
        places, dropped = [], [0]
        for match in DROPPED.finditer(self.verbatim):
            places.append(match.start() - dropped[-1])
            dropped.append(dropped[-1] + len(match[0]))
        return lambda place: place + dropped[bisect.bisect(places, place)]

    def encoded(self) -> bytes:
        return self.verbatim.encode(self.encoding, "surrogateescape")


def read_text(path: Path) -> SavedText:
    content = first_bytes(path, MOST_BYTES + 1)
    if len(content) > MOST_BYTES:
        raise InputError(f"{path}: is larger than a list may be ({MOST_BYTES >> 20} MB)")
    saved = _decoded(content)
    text = saved.plain()
    if "\0" in text:
        if content.startswith(PACKED):
            raise InputError(f"{path}: is a spreadsheet or archive; save it as CSV, or unpack it")
        raise NotText(f"{path}: is no list: it is not text")
    if text.count("\n") >= MOST_LINES:
        raise InputError(f"{path}: is longer than a list may be ({MOST_LINES} lines)")
    return saved


def read_lines(path: Path) -> list[str]:
    return read_text(path).plain().split("\n")


def write_text(text: str | bytes, path: Path) -> None:
    path.write_bytes(text.encode(errors="replace") if isinstance(text, str) else text)


def _decoded(content: bytes) -> SavedText:
    encoding = next((name for mark, name in MARKS if content.startswith(mark)), "utf-8")
    start = content[:200]
    for name, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if encoding == "utf-8" and high_bytes.count(0) > 0.45 * len(start) > start.count(0) / 1.3:
            encoding = name
    try:
        return SavedText(content.decode(encoding), encoding)
    except UnicodeDecodeError:
        return SavedText(content.decode("cp1252", "surrogateescape"), "cp1252")


def number_in(cell: str) -> float | None:
    """A finite number, written with a decimal point or comma; None if the cell holds none."""
    text = cell if cell.isascii() else unicodedata.normalize("NFKC", cell).replace("\u2212", "-")
    text = text.strip().lstrip("'")
    if not NUMBER.fullmatch(text):
        return None
    value = float(text.replace(",", "."))
    return value if math.isfinite(value) else None
