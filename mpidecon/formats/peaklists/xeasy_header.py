"""What the header of an XEASY or CYANA list says about its axes and its experiment."""

import math
import re

from mpidecon.chemistry.annotated import AnnotatedList, Dimension, Link, Stated
from mpidecon.chemistry.nuclei import element_of
from mpidecon.core.axis import nucleus_of
from mpidecon.formats.lines import Line
from mpidecon.formats.peaklists.entries import positive

KEYWORD = re.compile(r"\s*#\s*(iname\s*\d|spectrum\b|cyanaformat|tolerance\b)(.*)", re.IGNORECASE)


def parse(lines: list[Line], count: int) -> tuple[list[Dimension], Stated]:
    matches = filter(None, (KEYWORD.match(line.text) for line in lines))
    said = {"".join(m[1].lower().split()): words for m in matches if (words := m[2].split())}
    experiment, *roles = said.get("spectrum", [""])
    letters = said.get("cyanaformat", [""])[0]
    letters = letters if len(letters) == count else ""
    names = [
        said.get(f"iname{at + 1}", [""])[0].strip("?") or letters[at : at + 1]
        for at in range(count)
    ]
    tolerances = said.get("tolerance", [])
    dimensions = [
        Dimension(name, nucleus_of(name), tolerance=positive(tolerance))
        for name, tolerance in zip(
            roles if len(roles) == count else names,
            tolerances if len(tolerances) == count else [""] * count,
            strict=True,
        )
    ]
    agree = [*map(nucleus_of, letters)] == [dimension.nucleus for dimension in dimensions]
    return dimensions, Stated(experiment, links=_bonds(letters) if agree else ())


def _bonds(letters: str) -> tuple[Link, ...]:
    """A proton and a heavy atom in the same letter case are bonded."""
    cases = (
        [at for at, letter in enumerate(letters) if letter.isupper() == upper]
        for upper in (True, False)
    )
    return tuple(
        Link(pair[0], pair[1], "onebond")
        for pair in cases
        if sorted(letters[at] in "hH" for at in pair) == [False, True]
    )


def lines_of(listed: AnnotatedList) -> list[str]:
    dimensions = listed.dimensions
    names = [d.role for d in dimensions] if listed.experiment else listed.axis_names
    lines = [f"# Number of dimensions {len(names)}", f"#FORMAT xeasy{len(names)}D"]
    lines += [f"#INAME {number} {name}" for number, name in enumerate(names, start=1)]
    if experiment := experiment_name(listed):
        lines.append(f"#SPECTRUM {experiment} {' '.join(names)}")
    if not listed.experiment and (letters := _letters(listed)):
        lines.append(f"#CYANAFORMAT {letters}")
    if all(math.isfinite(dimension.tolerance) for dimension in dimensions):
        lines.append(f"#TOLERANCE {' '.join(f'{d.tolerance:g}' for d in dimensions)}")
    return lines


def experiment_name(listed: AnnotatedList) -> str:
    """An unknown experiment can be named only along with its own names for the axes."""
    if listed.experiment:
        return listed.experiment.cyana
    named = all(dimension.label for dimension in listed.dimensions)
    return listed.stated.name if named and len(listed.stated.name.split()) == 1 else ""


def keeps_links(listed: AnnotatedList) -> bool:
    return bool(listed.experiment) or len(_bonds(_letters(listed))) == len(listed.links)


def _letters(listed: AnnotatedList) -> str:
    """Empty unless they show true bonds, and no others."""
    bonds = [{link.first, link.second} for link in listed.links if link.type == "onebond"]
    for bond in bonds:
        elements = (element_of(nucleus)[:1] for nucleus in listed.nuclei)
        letters = "".join(e if at in bond else e.lower() for at, e in enumerate(elements))
        if (shown := _bonds(letters)) and all({b.first, b.second} in bonds for b in shown):
            return letters
    return ""
