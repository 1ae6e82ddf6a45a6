"""Which columns of a table hold the shifts, the labels and the rest."""

import re
from typing import NamedTuple

from mpidecon.core.errors import InputError
from mpidecon.formats.text import number_in

# Titles are compared in lower case, without spaces and punctuation.
NUMBERED_SHIFT = re.compile(r"(?:ppm|w|[v\u03bd]?f|(?:position|pos|shift)f?)([1-4])(?:ppm)?")
ONLY_SHIFT = re.compile(r"(?:chemicalshift|shift|position|delta|δ|ppm)(?:ppm)?()")
LETTERED_SHIFT = re.compile(r"([xyza])ppm")
ATOM_TITLE = (
    r"(?:1?h(?:[nc]|[abgde]\d?|ahb|z\d)?|(?:13)?c(?:o|[abgdez]\d?|acb)?|(?:15)?n(?:h|[dez]\d?)?)"
    r"(?:ali|aro|m|met|methyl|[xy]|\d{1,2})?|19f|f19|31p|p31|2h"
)
NUCLEUS_SHIFT = re.compile(rf"(?:ppm|shift|delta|δ)?({ATOM_TITLE})(?:i1?)?(?:ppm|shift)*")
GREEK = str.maketrans("\u03b1\u03b2\u03b3\u03b5", "abge")
LABEL_TITLES = (
    "label",
    "assignment",
    "assignments",
    "ass",
    "assign",
    "name",
    "annotation",
    "residue",
    "res",
    "peak",
)
TITLES = {  # of the other columns, each with its best spelling first
    "id": ("id", "peakid", "index", "number", "serial", "peaknumber", "peakno", "no", "nr"),
    "height": (
        "height",
        "fitheight",
        "dataheight",
        "intensity",
        "intensityabs",
        "int",
        "amplitude",
    ),
    "volume": ("volume", "vol", "integral"),
    "donor": ("donorlabel",),
    "alternatives": ("alternatives",),
    "data_height": ("dataheight",),
}


class Columns(NamedTuple):
    shifts: list[int]
    label: int | None
    further: dict[str, int]  # by the keys of TITLES
    parts: tuple[int, ...] = ()  # per shift: the column of its own part of the label
    nuclei: tuple[str | int, ...] = ()  # per shift: a name, or the column that holds one
    titles: tuple[str, ...] = ()  # as they are compared
    numbers: tuple[str, ...] = ()  # per shift: the number or name in its title
    doubt: str = ""

    @property
    def has_fitted_heights(self) -> bool:
        """As their title says, or a column of the spectrum's own values beside them."""
        height = self.further.get("height")
        return "fitheight" in self.titles or self.further.get("data_height", height) != height


def titled_columns(cells: list[str]) -> Columns | None:
    """None if this is no row of titles."""
    titles = [re.sub(r"[\W_]", "", cell.casefold()).translate(GREEK) for cell in cells]
    for pattern in (NUMBERED_SHIFT, LETTERED_SHIFT, NUCLEUS_SHIFT, ONLY_SHIFT):
        found = [
            (match[1], at) for at, title in enumerate(titles) if (match := pattern.fullmatch(title))
        ]
        if len(found) > (pattern is NUCLEUS_SHIFT):
            break
    else:
        return None
    if pattern in (NUCLEUS_SHIFT, ONLY_SHIFT):
        of_atoms = pattern is ONLY_SHIFT and (len(found) > 1 or {"atom", "atomname"} & {*titles})
        if of_atoms or any(number_in(cell) is not None for cell in cells):
            return None
    else:
        names = "".join(sorted((name for name, _ in found), key="1234xyza".index))
        if not ("1234".startswith(names) or "xyza".startswith(names)):
            named = ", ".join(cells[at] for _, at in found)
            raise InputError(f"the shift columns ({named}) repeat or skip a number; give each once")

    def first(spellings: tuple[str, ...]) -> int | None:
        return next((titles.index(title) for title in spellings if title in titles), None)

    further = {key: at for key, names in TITLES.items() if (at := first(names)) is not None}
    parts = [first((f"assignf{name}",)) for name, _ in found]
    nuclei = tuple(
        name.upper()
        if pattern is NUCLEUS_SHIFT
        else titles.index(f"nucleus{name}")
        if f"nucleus{name}" in titles
        else ""
        for name, _ in found
    )
    return Columns(
        [at for _, at in found],
        first(LABEL_TITLES),
        further,
        tuple(at for at in parts if at is not None),
        nuclei,
        tuple(titles),
        tuple(name for name, _ in found),
    )
