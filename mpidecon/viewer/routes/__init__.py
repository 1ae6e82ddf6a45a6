"""What the page can ask for. Each of its panels has a module here."""

from collections.abc import Callable
from typing import Any

from mpidecon.viewer.messages import Request
from mpidecon.viewer.routes import clusters, details, edits, peaks, picture, repicking, spectrum
from mpidecon.viewer.server import Route
from mpidecon.viewer.session import Folder, Session

ROUTES: dict[str, Callable[[Session, Request], Any]] = {
    "describe": spectrum.describe,
    "tile": spectrum.tile,
    "revision": peaks.revision,
    "peaks": peaks.peaks,
    "doubtful": peaks.doubtful,
    "details": details.details,
    "edit": edits.edit,
    "export": peaks.exported,
    "picture": picture.picture,
    "cluster": clusters.cluster,
    "lines": repicking.lines,
    "repick": repicking.repick,
}


def routes_of(folder: Folder) -> dict[str, Route]:
    def bound(route: Callable[[Session, Request], Any]) -> Route:
        return lambda request: route(folder.refreshed(), request)

    return {name: bound(route) for name, route in ROUTES.items()}
