"""The `##LABEL= value` records that JCAMP-DX spectra and Bruker parameter files consist of."""

import math
import re
from pathlib import Path

import numpy as np

from mpidecon.core.errors import InputError
from mpidecon.formats.opening import first_bytes
from mpidecon.formats.text import number_in

MOST_BYTES = 32 << 20
MOST_RECORDS = 100_000
BYTE_ORDER_MARK = b"\xef\xbb\xbf"
LONGEST_NUMBER = 64  # characters
DRESSED_NUMBER = re.compile(r"""[\s"']*(\S+?)\s*(?:M?Hz|ppm|(?-i:K))?[\s"';]*""", re.IGNORECASE)
MINUS = "\u2212".encode()
BYTE_ORDERS, VALUE_TYPES = "<>", ("i4", "f4", "f8")  # by Bruker's codes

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
    content = content.removeprefix(BYTE_ORDER_MARK).replace(MINUS, b"-")
    text = content.decode("latin-1").replace("\r", "\n")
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
    """Also with a decimal comma, Fortran's D for the exponent, quotes, or the usual unit."""
    found = DRESSED_NUMBER.fullmatch(text) if len(text) <= LONGEST_NUMBER else None
    number = number_in(found[1].upper().replace("D", "E")) if found else None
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


class BrukerFile(Parameters):
    """A parameter file without which the data beside it cannot be read."""

    def __init__(self, data: Path, name: str, remedy: str) -> None:
        self.path, self.remedy = data.with_name(name), remedy
        if not self.path.is_file():
            raise InputError(f"{data}: {name} is not beside it; copy the whole folder")
        super().__init__(read_records(self.path))

    def whole(self, name: str, allowed: range, default: float = math.nan) -> int:
        value = self.number(f"${name}", default)
        if not (allowed.start <= value < allowed.stop and value == int(value)):
            found = self.text(f"${name}")[:20] or "missing"
            raise InputError(f"{self.path}: is damaged: {name} is {found}; {self.remedy}")
        return int(value)

    def dtype(self, order: str, kind: str) -> np.dtype:
        """From the parameters with these names, such as BYTORDA and DTYPA."""
        byte_order = BYTE_ORDERS[self.whole(order, range(len(BYTE_ORDERS)), default=0)]
        return np.dtype(byte_order + VALUE_TYPES[self.whole(kind, range(len(VALUE_TYPES)), 0)])
