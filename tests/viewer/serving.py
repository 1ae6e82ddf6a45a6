"""Small results with known peaks, and a real server and browser on them."""

import json
import shutil
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from threading import Thread

import numpy as np

from mpidecon import InputError, pick
from mpidecon.formats.spectra.pipe_writer import write_pipe
from mpidecon.viewer.routes import routes_of
from mpidecon.viewer.server import Server
from mpidecon.viewer.session import Folder
from tests.support import peaks_at, read_csv, small_axes

# As fractions of each axis: a tall peak, a negative one, and one with a neighbour to follow.
PLACES = [[0.3, 0.7, 0.25, 0.3], [0.7, 0.3, 0.5, 0.75], [0.5, 0.5, 0.75, 0.5]]
HEIGHTS = [300, -200, 120, 80, 17]
THRESHOLD = 20  # which the last peak fails


def known_peaks(dimensions):
    """The axes, and the points of the peaks in the order of HEIGHTS."""
    axes = small_axes(dimensions, {1: 512, 2: 48, 3: 24, 4: 12}[dimensions])
    sizes = np.array([axis.size for axis in axes])
    points = np.array([*PLACES, PLACES[2], [0.2, 0.2, 0.2, 0.85]])[:, -dimensions:] * sizes + 0.3
    points[3, -1] += 3.5
    return axes, points


def write_spectrum(source, path):
    write_pipe(source, path, lambda fraction: None)
    return path


def write_result(folder, dimensions):
    axes, points = known_peaks(dimensions)
    simulation = peaks_at(axes, points, HEIGHTS, width_hz=2 if dimensions == 1 else 12)
    spectrum = write_spectrum(simulation.spectrum, folder / f"test.ft{dimensions}")
    pick(spectrum, folder / "picks", threshold=THRESHOLD)
    return folder / "picks"


def copied(result, folder):
    return shutil.copytree(result, folder / result.name)


def edited(result):
    return {int(row["id"]): row for row in read_csv(result / "peaks.edited.csv")}


class Client:
    """Asks as the page does."""

    def __init__(self, server):
        self.server = server
        self.seen = self.ask("peaks")

    def send(self, method, path, body=None, headers=None):
        with closing(HTTPConnection("127.0.0.1", self.server.port, timeout=300)) as connection:
            connection.request(method, path, body, headers or {})
            response = connection.getresponse()
            return response.status, response.read(), response.getheader("Content-Type")

    def ask(self, route, **fields):
        body = json.dumps(fields, default=lambda value: value.tolist())
        status, content, kind = self.send("POST", f"/{self.server.token}/api/{route}", body)
        assert status in (200, 400), content
        if status == 400:
            raise InputError(content.decode())
        return json.loads(content) if kind == "application/json" else content

    def on_list(self, route, **fields):
        return self.ask(route, revision=self.seen["revision"], **fields)

    def edit(self, action, **fields):
        if action in ("label", "kind", "confirm", "delete") and "id" in fields:
            fields["ids"] = [fields.pop("id")]
        self.on_list("edit", action=action, **fields)
        self.seen = self.ask("peaks")
        return self.seen["peaks"]

    def add(self, place):
        """Gives the new id."""
        return max(self.edit("add", low=place, high=place, plane=0)["id"])

    def fit(self, centre, reach, count, **options):
        usual = {"shape": "windowed", "amplitudeScale": 1, "widthScale": 1}
        fewest, most = np.broadcast_to(count, 2)
        box = {"low": centre - reach, "high": centre + reach}
        return self.on_list("cluster", **box, fewest=fewest, most=most, **usual | options)

    def whole(self, layer, plane=0):
        sizes = np.array([axis["size"] for axis in self.ask("describe")["axes"]])
        box = {"low": 0 * sizes, "high": sizes - 1, "step": sizes**0}
        return np.frombuffer(self.ask("tile", layer=layer, plane=plane, **box), "<f4").reshape(
            sizes
        )


@contextmanager
def running(server):
    Thread(target=server.serve, daemon=True).start()
    try:
        yield server
    finally:
        server.stop()


@contextmanager
def served(result, spectrum=()):
    with running(Server(routes_of(Folder(result, spectrum)), 0)) as server:
        yield Client(server)
