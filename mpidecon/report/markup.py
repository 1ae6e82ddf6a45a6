"""HTML and SVG as strings. Whatever is not marked as `Html` is escaped, and so stays text."""

from collections.abc import Callable, Iterable, Sequence
from html import escape
from typing import NamedTuple

LONGEST_LABEL = 32  # characters


class Html(str):
    """Finished markup."""


Figure = Callable[[], Html]
"""Draws itself from the little data that it carries, so any rank can do it."""


class Section(NamedTuple):
    title: str
    note: str
    figures: Sequence[Figure]
    layout: str = "wide"  # a class of the style sheet
    key: Html = Html()  # a legend for all figures


def joined(parts: Iterable[object]) -> Html:
    return Html("".join([p if isinstance(p, Html) else escape(str(p)) for p in parts]))


def tag(name: str, *children: object, kind: str = "", **attributes: object) -> Html:
    """`kind` is the element's class."""
    named = {"class": kind, **attributes} if kind else attributes
    settings = "".join([f' {key}="{escape(str(value))}"' for key, value in named.items()])
    return Html(f"<{name}{settings}>{joined(children)}</{name}>")


def table(titles: Sequence[str], rows: Iterable[Sequence[object]]) -> Html:
    head = tag("tr", *(tag("th", title) for title in titles))
    return tag("table", head, *(tag("tr", *(tag("td", cell) for cell in row)) for row in rows))


def legend(entries: dict[str, str]) -> Html:
    """By class: what is drawn in it."""
    keys = (tag("span", tag("i", kind=kind), meaning) for kind, meaning in entries.items())
    return tag("span", *keys, kind="legend")


def figure(drawing: Html, *caption: object, kind: str = "") -> Html:
    return tag("figure", drawing, tag("figcaption", *caption) if caption else "", kind=kind)


def shortened(text: str, longest: int = LONGEST_LABEL) -> str:
    return text if len(text) <= longest else text[: longest - 1] + "…"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
