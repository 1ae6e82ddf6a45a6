"""One reader and one writer for every format of peak list."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mpidecon.chemistry.annotated import AnnotatedList
from mpidecon.core.errors import InputError
from mpidecon.core.peaklist import PeakList
from mpidecon.formats.csv_tables import csv_text
from mpidecon.formats.peaklists import nef, nmr_star_writer, nmrview, pipe_table, sparky, xeasy
from mpidecon.formats.peaklists.reading import read_list


class ListFormat(NamedTuple):
    name: str
    extensions: tuple[str, ...]  # the usual one first
    write: Callable[..., str]
    aliases: tuple[str, ...] = ()
    holds_several: bool = False


def _csv(listed: AnnotatedList) -> str:
    table = listed.peaks.table
    unknown = {name: np.full(len(listed.peaks), np.nan) for name in ("height", "volume")}
    return csv_text(table | {name: unknown[name] for name in unknown if name not in table})


LIST_FORMATS = (
    ListFormat("csv", (".csv",), _csv),
    ListFormat("sparky", (".list",), sparky.write, ("poky",)),
    ListFormat("xeasy", (".peaks",), xeasy.write, ("cyana",)),
    ListFormat("pipe", (".tab",), pipe_table.write, ("nmrpipe", "tab")),
    ListFormat("xpk", (".xpk",), nmrview.write, ("nmrview",)),
    ListFormat("nef", (".nef",), nef.write, holds_several=True),
    ListFormat("star", (".str", ".star"), nmr_star_writer.write, ("nmr-star", "nmrstar"), True),
)
TITLES = {
    "csv": "CSV",
    "table": "tabular",
    "ccpn": "CCPN",
    "sparky": "Sparky",
    "sparky-save": "Sparky save",
    "xeasy": "XEASY",
    "xeasy-table": "XEASY report",
    "pipe": "NMRPipe",
    "xpk": "NMRView",
    "xpk2": "NMRFx",
    "nef": "NEF",
    "star": "NMR-STAR",
    "topspin": "TopSpin",
    "ansig": "ANSIG",
}


def read_peaks(path: str | os.PathLike[str]) -> PeakList:
    """A list of any format, in its own column order; of several in a file, `"FILE:NAME"`.

    It has the columns `id`, `height` and `volume`, and `nucleus1`... if the file names them.
    """
    return read_list(path).listed.peaks


def list_format(path: Path | None, name: str | None) -> ListFormat:
    """The named format, or else the one that the extension implies."""
    wanted = (name or (path.suffix if path else "")).lower()
    for known in LIST_FORMATS:
        if wanted in (known.name, *known.aliases, *known.extensions):
            return known
    names = ", ".join(known.name for known in LIST_FORMATS)
    if name:
        raise InputError(f"no format of peak list is called {name!r}; use one of {names}")
    endings = " ".join(known.extensions[0] for known in LIST_FORMATS)
    raise InputError(
        f"{path}: its name shows no format of peak list; end it in one of {endings}, "
        f"or pass --format with one of {names}"
    )
