"""report.html: one file, with no script and nothing to fetch."""

import operator
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from mpidecon import __version__
from mpidecon.parallel.executor import Executor
from mpidecon.report import facts
from mpidecon.report.clusters import clusters_section
from mpidecon.report.distances import Methyls, distances_section
from mpidecon.report.line_shapes import line_shapes_section
from mpidecon.report.loose_ends import loose_end_sections
from mpidecon.report.maps import maps_section
from mpidecon.report.markup import Html, Section, joined, tag
from mpidecon.report.scene import Scene
from mpidecon.report.series import series_sections
from mpidecon.report.strips import strips_section

HEAD = """<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
 content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">
<link rel="icon" href="data:,">"""
SWITCH = '<label><input type="checkbox" id="show-{0}" checked> {0}</label>'
COUNTS = "R² always rises with the number of peaks, so the least criterion decides."


def report_page(scene: Scene, executor: Executor, methyls: Methyls | None = None) -> str:
    """The same for any number of ranks, which share out the projections and the figures."""
    result, sections = scene.result, _sections(scene, executor, methyls)
    switches = ["picks", *["labels"] * any(result.peaks.labels)] * bool(len(result.peaks))
    summary = joined([facts.headlines(result), facts.warnings(result.warnings)])
    name, description = facts.spectrum_name(result), facts.description(result)
    return page(name, description, summary, sections, executor, switches)


def page(
    name: str,
    description: str,
    summary: Html,
    sections: Sequence[Section],
    executor: Executor,
    switches: Sequence[str] = (),
) -> str:
    figures = [figure for section in sections for figure in section.figures]
    drawn = iter(executor.map("report", operator.call, figures))
    parts, links = [], []
    for section in sections:
        anchor = section.title.lower().replace(" ", "-")
        heading = tag("h2", section.title)
        if section is sections[0]:
            heading = joined([heading, *(Html(SWITCH.format(name)) for name in switches)])
        body = tag("div", *(next(drawn) for _ in section.figures), kind=section.layout)
        note = tag("p", section.note, section.key, kind="note")
        parts.append(tag("section", tag("header", heading), note, body, id=anchor))
        links.append(tag("a", section.title, href=f"#{anchor}"))
    header = tag(
        "header",
        tag("p", f"mpidecon {__version__}", kind="brand"),
        tag("h1", name, tag("small", description)),
        tag("nav", *links),
    )
    style = Html(Path(__file__).with_name("style.css").read_text(encoding="utf-8"))
    head = tag("head", Html(HEAD), tag("title", f"{name} · mpidecon"), tag("style", style))
    body = tag("body", header, summary, *parts)
    return f"<!DOCTYPE html>\n{tag('html', head, body, lang='en')}\n"


def _sections(scene: Scene, executor: Executor, methyls: Methyls | None) -> list[Section]:
    result = scene.result
    sections = [
        strips_section(scene) if len(scene.axes) == 1 else maps_section(scene, executor),
        *series_sections(scene),
        distances_section(result.noes, methyls) if methyls and result.noes else None,
        None if result.counts is None else worded("Number of peaks", COUNTS, facts.counts(result)),
        line_shapes_section(scene),
        clusters_section(scene),
        *loose_end_sections(result),
        worded("Settings", "As they were used, measured ones included.", facts.settings(result)),
    ]
    return [section for section in sections if section]


def worded(title: str, note: str, content: Html) -> Section:
    return Section(title, note, [partial(Html, content)])
