"""The STAR syntax of NEF and NMR-STAR.

pynmrstar is not used: it refuses NMR-STAR 2.1 and bare loops, both of which people have, and it
cannot say where a value stands, which shifting a list in place needs.
"""

import re
from array import array
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from mpidecon.core.errors import InputError

TOKEN = re.compile(
    r"""^;((?s:.*?))\n;|'(.*?)'(?!\S)|"(.*?)"(?!\S)|\#.*|(\S+)""",
    re.MULTILINE,
)
BARE = 4  # the group of TOKEN that has no quotes
KEYWORD = re.compile(r"_|(data_|save_|loop_$|stop_$)", re.IGNORECASE)

NEEDS_QUOTES = re.compile(r"""\s|^([_#$;'"\[\]]|(data|save|loop|stop|global)_|[.?]$)""", re.I)


class Column(NamedTuple):
    values: Sequence[str]  # a null is empty
    starts: Sequence[int]  # in the text


class Reference(NamedTuple):
    """A value that points to a frame."""

    frame: str


@dataclass
class Frame:
    """Columns by their tag in lower case. A tag outside any loop has one value."""

    name: str
    columns: dict[str, Column] = field(default_factory=dict)

    def __contains__(self, tag: str) -> bool:
        return tag in self.columns

    def value(self, tag: str) -> str:
        return next(iter(self.columns[tag].values), "") if tag in self else ""

    def rows(self, category: str) -> list[dict[str, str]]:
        """A category's rows, by the part of each tag after the dot."""
        prefix = f"{category}."
        tags = [tag for tag in self.columns if tag.startswith(prefix)]
        names = [tag.removeprefix(prefix) for tag in tags]
        rows = zip(*(self.columns[tag].values for tag in tags), strict=False)
        return [dict(zip(names, row, strict=True)) for row in rows]


def is_star(text: str) -> bool:
    starts = (r"^[ \t]*(save_\S|loop_)", r"^[ \t]*(loop_\s+)?_\w")
    return all(re.search(start, text, re.MULTILINE | re.IGNORECASE) for start in starts)


def parse_frames(text: str) -> list[Frame]:
    """The first frame has no name, and holds whatever lies outside the others."""
    frames = [Frame("")]
    frame, tags, looping = frames[0], list[str](), False
    values, starts = list[str](), array("q")

    def finish(place: int) -> None:
        nonlocal tags, looping, values, starts
        if tags and (len(values) % len(tags) if looping else len(values) != 1):
            raise InputError(
                f"line {text.count(chr(10), 0, place) + 1}: {len(values)} values for the "
                f"{len(tags)} tags from {tags[0][:60]}; the file is damaged or truncated"
            )
        for at, tag in enumerate(tags):
            frame.columns[tag] = Column(values[at :: len(tags)], starts[at :: len(tags)])
        tags, looping, values, starts = [], False, [], array("q")

    for word, start, is_keyword in _tokens(text):
        if not is_keyword:
            values.append(word)
            starts.append(start)
            continue
        if word[0] != "_" or values or not looping:
            finish(start)
        if word[0] == "_":
            tags.append(word.lower())
        elif word.lower() == "loop_":
            looping = True
        elif word.lower().startswith("save_"):
            frames += [Frame(word[5:])] if word[5:] else []
            frame = frames[-1 if word[5:] else 0]
    finish(len(text))
    if frame.name:
        raise InputError(f"ends inside the frame {frame.name[:60]}; the file is truncated")
    return frames


def _tokens(text: str) -> Iterator[tuple[str, int, bool]]:
    """Each value or keyword, its place, and whether it is a keyword."""
    for token in TOKEN.finditer(text):
        if (group := token.lastindex) == BARE:
            word = token[BARE]
            if word[0] in "'\"":
                line = text.count("\n", 0, token.start()) + 1
                raise InputError(f"line {line}: a quotation mark is not closed")
            yield "" if word in (".", "?") else word, token.start(), bool(KEYWORD.match(word))
        elif group:
            yield token[group], token.start(group), False


def quoted(value: object) -> str:
    """A value, which must be on one line, as one token."""
    if isinstance(value, Reference):
        return f"${value.frame}"
    text = str(value)
    if not text:
        return "."
    if not NEEDS_QUOTES.search(text):
        return text
    for mark in "'\"":
        if not re.search(rf"{mark}(\s|$)", text):
            return f"{mark}{text}{mark}"
    return f"\n;\n{text}\n;\n"


def frame_text(name: str, category: str, tags: Mapping[str, object], *loops: str) -> str:
    width = max(map(len, tags))
    lines = [f"   {category}.{tag:{width}}  {quoted(value)}\n" for tag, value in tags.items()]
    return f"save_{name}\n{''.join(lines)}{''.join(loops)}save_\n\n"


def loop_text(category: str, columns: Mapping[str, Sequence[object]]) -> str:
    cells = [[quoted(value) for value in values] for values in columns.values()]
    widths = [min(20, max(map(len, column), default=0)) for column in cells]
    tags = "".join(f"      {category}.{tag}\n" for tag in columns)
    rows = "".join(
        f"      {'  '.join(map(str.ljust, row, widths)).rstrip(' ')}\n"
        for row in zip(*cells, strict=True)
    )
    return f"\n   loop_\n{tags}\n{rows}   stop_\n"
