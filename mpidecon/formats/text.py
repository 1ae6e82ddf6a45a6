"""Text files as people save them: any common encoding, and any line ends."""

import codecs
import math
import re
import unicodedata
from pathlib import Path

from mpidecon.core.errors import InputError
from mpidecon.formats.opening import first_bytes

MOST_BYTES = 32 << 20
MOST_LINES = 500_000
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
PACKED = (b"PK", b"\x1f\x8b", b"\xd0\xcf\x11\xe0")  # zip and xlsx, gzip, xls
NUMBER = re.compile(r"[-+]?(\d+([.,]\d*)?|[.,]\d+)([eE][-+]?\d+)?")


class NotText(InputError):
    """The file holds binary data of no known kind."""


def read_lines(path: Path) -> list[str]:
    content = first_bytes(path, MOST_BYTES + 1)
    if len(content) > MOST_BYTES:
        raise InputError(f"{path}: is larger than a list may be ({MOST_BYTES >> 20} MB)")
    text = _decoded(content).replace("\ufeff", "").rstrip("\0\x1a")
    if "\0" in text:
        if content.startswith(PACKED):
            raise InputError(f"{path}: is a spreadsheet or archive; save it as CSV, or unpack it")
        raise NotText(f"{path}: is no list: it is not text")
    lines = re.split(r"\r*\n|\r", text.replace("\xa0", " "))
    if len(lines) > MOST_LINES:
        raise InputError(f"{path}: is longer than a list may be ({MOST_LINES} lines)")
    return lines


def write_text(text: str, path: Path) -> None:
    path.write_text(text, encoding="utf-8", errors="replace", newline="")


def _decoded(content: bytes) -> str:
    encoding = next((name for mark, name in MARKS if content.startswith(mark)), "utf-8")
    start = content[:200]
    for name, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if encoding == "utf-8" and high_bytes.count(0) > 0.45 * len(start) > start.count(0) / 1.3:
            encoding = name
    try:
        return content.decode(encoding)
    except UnicodeDecodeError:
        return content.decode("cp1252", "replace")


def number_in(cell: str) -> float | None:
    """A finite number, written with a decimal point or comma; None if the cell holds none."""
    text = cell if cell.isascii() else unicodedata.normalize("NFKC", cell).replace("\u2212", "-")
    text = text.strip().lstrip("'")
    if not NUMBER.fullmatch(text):
        return None
    value = float(text.replace(",", "."))
    return value if math.isfinite(value) else None
