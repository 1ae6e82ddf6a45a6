"""What the page of raw data can ask for. Places have a number for every frequency axis."""

import math
from functools import partial
from typing import Any

import numpy as np

from mpidecon.core.errors import InputError
from mpidecon.core.recipe import LIMITS, NO_BASELINE, WINDOWS
from mpidecon.core.spectrum import Spectrum
from mpidecon.formats.edits import digest_of, file_digest
from mpidecon.formats.recipe_file import is_edited
from mpidecon.processing.transform import Transform
from mpidecon.viewer.messages import Request, floats
from mpidecon.viewer.raw.session import Changes, Loaded, RawSession
from mpidecon.viewer.routes.spectrum import MOST_VALUES
from mpidecon.viewer.server import Route
from mpidecon.viewer.tiles import Tile, read_tile

ADJUSTED = ("p0", "p1", "window")


def describe(session: RawSession, request: Request) -> dict[str, Any]:
    loaded = session.refreshed()
    axes = [_axis(*pair) for pair in _named_transforms(loaded).items()]
    return {
        "name": session.output.name,
        "raw": str(session.path),
        "file": str(session.file),
        "stamp": digest_of(repr([(a["size"], a["first"]) for a in axes]).encode()),
        "axes": axes,
        "columns": list(range(len(axes))),
        "windows": WINDOWS,
        "phaseLimits": LIMITS["p1"],
        "notes": session.notes,
        "saved": _saved(session, loaded),
    }


def revision(session: RawSession, request: Request) -> dict[str, Any]:
    return {"revision": file_digest(session.file), "command": session.command}


def tile(session: RawSession, request: Request) -> bytes:
    """The cells of a box in row-major order, in noise sd."""
    axes = [transform.result for transform in session.loaded.plan.transforms]
    shown, plane = _plane(session, request)
    low, high = request.box(axes).astype(int)[:, shown]
    step = request.numbers("step", len(axes))[shown].clip(1, high + 1 - low).astype(int)
    wanted = Tile(tuple(low), tuple(high + 1), tuple(step), 0)
    if math.prod(wanted.shape) > MOST_VALUES:
        raise InputError("that is too much of the plane to show at once; zoom in")
    return floats(read_tile(plane, wanted))


def strongest(session: RawSession, request: Request) -> dict[str, Any]:
    shown, plane = _plane(session, request)
    size, place = np.abs(plane.data), np.zeros(len(session.loaded.plan.transforms), int)
    place[shown] = np.unravel_index(size.argmax(), size.shape)
    return {"place": place.tolist(), "size": float(size.max())}


def automatic(session: RawSession, request: Request) -> dict[str, Any]:
    label = request.text("label", _named_transforms(session.loaded))
    return session.automatic_phases(label, _changes(session, request))


def save(session: RawSession, request: Request) -> dict[str, Any]:
    session.save(request.text("revision"), _changes(session, request))
    return _saved(session, session.loaded)


def routes_of(session: RawSession) -> dict[str, Route]:
    routes = (describe, revision, tile, strongest, automatic, save)
    return {route.__name__: partial(route, session) for route in routes}


def _named_transforms(loaded: Loaded) -> dict[str, Transform]:
    """By their labels in the recipe, where a series has no phase."""
    labels = [label for label, choices in loaded.recipe.axes.items() if choices.p0 is not None]
    return dict(zip(labels, loaded.plan.transforms, strict=True))


def _axis(name: str, transform: Transform) -> dict[str, Any]:
    """Point k is turned by p0 + p1 (k + `cut`) / `whole` degrees."""
    axis = transform.result
    return {
        "name": name, "label": axis.label, "size": axis.size, "first": axis.first_ppm,
        "step": axis.step_ppm, "hz": axis.step_hz, "cut": transform.kept.start,
        "whole": transform.size, "fwhm": transform.size * transform.per_dwell / transform.length,
    }  # fmt: skip


def _saved(session: RawSession, loaded: Loaded) -> dict[str, Any]:
    choices = {
        label: {key: getattr(transform.recipe, key) for key in ADJUSTED}
        for label, transform in _named_transforms(loaded).items()
    }
    return {
        "revision": loaded.revision,
        "choices": choices,
        "isUsed": bool(loaded.revision) and is_edited(session.file),  # else process derives anew
        "command": session.command,
    }


def _plane(session: RawSession, request: Request) -> tuple[list[int], Spectrum]:
    """Its axes, and its values."""
    direct = len(session.loaded.plan.indirect)
    axis = request.whole("axis", 0, max(direct - 1, 0))
    changes, label = _changes(session, request), [*_named_transforms(session.loaded)][-1]
    if request.flag("isUncorrected"):
        changes[label] = changes.get(label, {}) | {"baseline": NO_BASELINE}
    return sorted({axis, direct}), session.plane(axis, changes)


def _changes(session: RawSession, request: Request) -> Changes:
    """The recipe checks the values."""
    changes, labels = request.fields.get("changes"), _named_transforms(session.loaded)

    def is_known(key: str, value: object) -> bool:
        parts = value.values() if isinstance(value, dict) else [value]
        return (
            key in ADJUSTED and isinstance(value, dict) == (key == "window") and None not in parts
        )

    if not isinstance(changes, dict) or not all(
        label in labels and isinstance(values, dict) and all(map(is_known, values, values.values()))
        for label, values in changes.items()
    ):
        raise InputError(f"changes must give {', '.join(ADJUSTED)} for {', '.join(labels)}")
    return changes
