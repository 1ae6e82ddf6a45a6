"""What the server knows of one result, and of its list as it is now."""

import math
import secrets
from collections.abc import Sequence
from functools import cache, lru_cache, partial
from pathlib import Path
from threading import Lock

import numpy as np

from mpidecon.core.axis import frequency_axes
from mpidecon.core.errors import InputError
from mpidecon.editing.anchors import Anchors
from mpidecon.editing.edited_list import Change, EditedList
from mpidecon.editing.listing import Listing
from mpidecon.formats.edits import AUTOMATIC_LIST
from mpidecon.formats.opening import read_errors
from mpidecon.model.drawing import Difference, sharpened_spectrum
from mpidecon.viewer.spectrum import find_spectrum
from mpidecon.viewer.tiles import Tile, read_tile
from mpidecon.workflows.export import read_result, result_file

LAYERS = ("data", "model", "residual", "sharpened")
KEPT_TILES, KEPT_PROPOSALS = 24, 16


class Session:
    def __init__(self, file: Path, spectrum: Sequence[Path]) -> None:
        self.folder, self.stamp = file.resolve().parent, _stamp_of(file)
        self.result = read_result(file)
        self.axes = frequency_axes(self.result.axes)
        found, self.notes = find_spectrum(self.result, self.folder, spectrum)
        self.spectrum, self.spectrum_name = found.source, found.paths[0].name
        self.list = EditedList(self.folder, self.result)
        self._proposals: dict[str, tuple[str, Change]] = {}
        self._kept = lru_cache(KEPT_TILES)(lambda *key: (Lock(), cache(partial(self._tile, *key))))
        self.anchors = Anchors.of(self.result)
        self._listing = lru_cache(1)(partial(Listing, self.result, self.spectrum, self.anchors))

    def listing(self, expected: str | None = None) -> Listing:
        """Refuses if the list is no longer at the `expected` revision."""
        return self._listing(
            self.list.latest if expected is None else self.list.expecting(expected)
        )

    def tile(self, layer: str, tile: Tile) -> np.ndarray:
        """In noise sd. Plots that ask for the same at once share one reading."""
        listing = self.listing() if layer in ("model", "residual") else None
        lock, values = self._kept(layer, listing, tile)
        with lock:
            return values()

    def propose(self, listing: Listing, change: Change) -> str:
        """Gives the key by which the change can be accepted."""
        key = secrets.token_hex(8)
        recent = list(self._proposals.items())[1 - KEPT_PROPOSALS :]
        self._proposals = dict([*recent, (key, (listing.revision.name, change))])
        return key

    def accept(self, key: str) -> None:
        revision, change = self._proposals.get(key, (None, None))
        if change is None or revision != self.list.refreshed().name:
            raise InputError("the list has changed since that fit or re-pick; do it again")
        self.list.change(revision, change)

    def _tile(self, layer: str, listing: Listing | None, tile: Tile) -> np.ndarray:
        if layer == "residual" and tile.points == math.prod(tile.shape):  # nothing is pooled
            return self.tile("data", tile) - self._tile("model", listing, tile)
        source = sharpened_spectrum(self.result) if layer == "sharpened" else self.spectrum
        if listing:
            source = listing.model if layer == "model" else Difference(source, listing.model)
        return read_tile(source, tile) / np.float32(self.result.noise)


class Folder:
    """Gives the session of a folder's present result, which a new pick may replace."""

    def __init__(self, path: Path, spectrum: Sequence[Path] = ()) -> None:
        self._file, self._spectrum, self._lock = result_file(path), spectrum, Lock()
        self.session = Session(self._file, spectrum)

    def refreshed(self) -> Session:
        with self._lock:
            is_whole = self._file.with_name(AUTOMATIC_LIST).exists()
            if is_whole and _stamp_of(self._file) != self.session.stamp:
                self.session = Session(self._file, self._spectrum)
            return self.session


def _stamp_of(file: Path) -> str:
    with read_errors(file):
        facts = file.stat()
    return f"{facts.st_mtime_ns}-{facts.st_size}"
