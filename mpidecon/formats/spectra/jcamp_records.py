"""The `##LABEL= value` records that JCAMP-DX spectra and Bruker parameter files consist of."""

import math
import re
from pathlib import Path

from mpidecon.core.errors import InputError
from mpidecon.formats.opening import first_bytes
from mpidecon.formats.text import number_in

MOST_BYTES = 32 << 20
MOST_RECORDS = 100_000
BYTE_ORDER_MARK = b"\xef\xbb\xbf"
LONGEST_NUMBER = 64  # characters

Record = tuple[str, str]


def read_records(path: Path) -> list[Record]:
    """Labels in their plain spelling, and values without comments, in the file's order."""
    content = first_bytes(path, MOST_BYTES + 1)
    if len(content) > MOST_BYTES:
        raise InputError(
            f"{path}: is larger than a JCAMP-DX file may be ({MOST_BYTES >> 20} MB); "
            "export a 1D spectrum, or use another format"
        )
    # All that matters is ASCII, and Latin-1 takes any byte in a title or a user's name.
    text = content.removeprefix(BYTE_ORDER_MARK).decode("latin-1").replace("\r", "\n")
    text = re.sub(r"\$\$.*", "", text)
    parts = re.split(r"(?m)^[ \t]*##", text, maxsplit=MOST_RECORDS + 1)[1:]
    if len(parts) > MOST_RECORDS:
        raise InputError(f"{path}: has over {MOST_RECORDS} records; export one 1D spectrum")
    records = (part.partition("=") for part in parts)
    return [(plain(label), value.strip()) for label, _, value in records]


def plain(label: str) -> str:
    """Spaces, dashes, slashes, underscores and letter case do not count."""
    return re.sub(r"[\s/_-]", "", label).upper()


def number_or_nan(text: str) -> float:
    number = number_in(text) if len(text) <= LONGEST_NUMBER else None
    return math.nan if number is None else number


class Parameters:
    """Records by label, of which the first counts."""

    def __init__(self, records: list[Record]) -> None:
        self._values = dict(reversed(records))

    def text(self, label: str) -> str:
        """The first line of a value; empty if there is none."""
        value = self._values.get(plain(label), "")
        return re.sub(r"[^ -~]", " ", value.partition("\n")[0]).strip("<> ")

    def number(self, label: str, default: float = math.nan) -> float:
        """`default` if there is no value, and NaN if the value is no number."""
        return number_or_nan(text) if (text := self.text(label)) else default
