import shutil
import signal
from contextlib import closing
from http.client import HTTPConnection
from urllib.request import ProxyHandler, build_opener

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mpidecon import InputError, Spectrum, read_result, read_spectrum
from mpidecon.benchmark.sweeps.definition import sweep_of
from mpidecon.benchmark.sweeps.running import run_sweep
from mpidecon.core import chunks
from mpidecon.core.axis import Axis
from mpidecon.formats.spectra.pipe import PipeFiles
from mpidecon.viewer.server import HEADERS, MOST_BYTES, Server
from mpidecon.viewer.session import Folder
from mpidecon.viewer.tiles import Tile, read_tile
from tests.support import assert_refused, mpidecon, started
from tests.viewer.serving import running, served, write_result, write_spectrum


def test_nothing_is_served_without_the_token(client, result):
    token = client.server.token
    assert client.send("GET", f"/?token={token}")[0] == 200
    assert client.send("GET", f"/{token}/main.js")[0] == 200
    for path in (
        "/",
        "/?token=",
        f"/?token={token[:-1]}",
        "/?token=%C3%A9",
        "/main.js",
        "//main.js",
    ):
        status, content, _ = client.send("GET", path)
        assert status == 403 and token.encode() not in content, path
    body = f'{{"action": "delete", "ids": [1], "revision": "{client.seen["revision"]}"}}'
    for path in ("/api/edit", "//api/edit", f"/{token}x/api/edit"):
        assert client.send("POST", path, body)[0] == 403
    assert not (result / "peaks.edited.csv").exists()


def test_a_foreign_host_is_refused_but_a_tunnel_is_not(client):
    def status(host):
        return client.send("GET", f"/?token={client.server.token}", headers={"Host": host})[0]

    assert client.server.socket.getsockname()[0] == "127.0.0.1"
    assert {
        status(host) for host in ("localhost:9999", "127.0.0.1:1", "[::1]:80", "localhost")
    } == {200}
    foreign = (
        "example.test",
        "localhost.example.test",
        "127.0.0.1.test:80",
        "localhost:1@a.test",
        "",
    )
    assert {status(host) for host in foreign} == {403}


def test_one_connection_serves_all_with_the_headers_and_no_address_is_logged(capfd, caplog):
    routes = {"fine": lambda request: {}, "broken": lambda request: 1 / 0}
    with (
        running(Server(routes, 0)) as server,
        closing(HTTPConnection("127.0.0.1", server.port)) as connection,
    ):
        for method, path, status in (
            ("GET", f"/?token={server.token}", 200),
            ("GET", f"/{server.token}/main.js", 200),
            ("POST", f"/{server.token}/api/fine", 200),
            ("POST", f"/{server.token}/api/broken", 500),
            ("POST", f"/{server.token}/api/absent", 404),
            ("GET", "/", 403),
        ):
            connection.request(method, path)
            (response := connection.getresponse()).read()
            assert response.status == status and not response.will_close
            assert {name: response.getheader(name) for name in HEADERS} == HEADERS
    logged = capfd.readouterr().err + caplog.text
    assert "ZeroDivisionError" in logged and server.token not in logged


def test_a_request_that_is_too_large_is_refused_unread(client):
    path, length = f"/{client.server.token}/api/peaks", {"Content-Length": MOST_BYTES + 1}
    assert client.send("POST", path, headers=length)[0] == 413


def test_a_free_port_is_taken_if_the_usual_one_is_not(client, monkeypatch):
    monkeypatch.setattr("mpidecon.viewer.server.USUAL_PORT", client.server.port)
    with running(Server({}, None)) as second:
        assert second.port not in (0, client.server.port)


def test_no_path_leads_to_any_other_file(client, result):
    (beside := result.parent / "beside.js").write_text("private")
    climb = "../" * 20 + str(beside).lstrip("/")
    for path in (
        climb,
        climb.replace("..", "%2e%2e"),
        beside,
        "../server.py",
        "../beside.js",
        "api/peaks",
    ):
        assert client.send("GET", f"/{client.server.token}/{path}")[:2] == (
            404,
            b"there is no such page",
        )
    with pytest.raises(InputError, match="no format"):
        client.ask("export", format=f"../{beside.name}")


@pytest.mark.parametrize(
    ("route", "fields"),
    [
        ("tile", {}),
        ("tile", {"layer": "data", "low": [0], "high": [1, 1], "step": [1, 1], "plane": 0}),
        ("tile", {"layer": "data", "low": [0, 0], "high": [1, 1], "step": [1, 1], "plane": 1}),
        ("edit", {"action": "delete", "ids": [99]}),
        ("edit", {"action": "delete", "ids": ["1"]}),
        ("edit", {"action": "confirm", "ids": [1, -99]}),
        ("edit", {"action": "kind", "ids": [1], "kind": "other"}),
        ("edit", {"action": "donor", "id": 1, "label": "A"}),
        ("edit", {"action": "move", "id": 1, "to": [float("nan"), 1]}),
        ("edit", {"action": "label", "ids": [1], "label": "two\nlines"}),
        ("edit", {"action": "label", "ids": [1], "label": "x" * 201}),
        ("edit", {"action": "accept", "proposal": "none"}),
        ("edit", {"action": "undo"}),
        ("cluster", {"low": [5, 5], "high": [5, 9]}),
        ("repick", {"low": [0, 0], "high": [50, 50], "threshold": 0, "voigt": [[0] * 3] * 2}),
    ],
)
def test_a_bad_request_gets_a_message_and_changes_nothing(client, result, route, fields):
    with pytest.raises(InputError):
        client.on_list(route, **fields)
    assert not (result / "edits.json").exists()


@given(st.data())
def test_a_tile_has_the_signed_extreme_of_each_cell(data):
    sizes = data.draw(st.lists(st.integers(2, 7), min_size=1, max_size=4))
    at = data.draw(st.integers(0, len(sizes)))
    axes = [Axis("1H", size, 9.0, 1.0, 600.0) for size in sizes]
    series = np.random.default_rng(0).standard_normal((2, *sizes)).astype("f4")
    source = Spectrum(
        np.moveaxis(series, 0, at), [*axes[:at], Axis("t", 2, series=True), *axes[at:]]
    )
    start = [data.draw(st.integers(0, size - 1)) for size in sizes]
    stop = [data.draw(st.integers(low + 1, size)) for low, size in zip(start, sizes, strict=True)]
    step = [data.draw(st.integers(1, 4)) for _ in sizes]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(chunks, "SLAB_POINTS", data.draw(st.integers(1, 60)))
        tile = read_tile(source, Tile(start, stop, step, 1))
    box = series[1][tuple(map(slice, start, stop))]
    for index in np.ndindex(tile.shape):
        cell = box[tuple(slice(n * s, (n + 1) * s) for n, s in zip(index, step, strict=True))]
        assert tile[index] == cell.flat[np.abs(cell).argmax()]


def test_only_the_part_in_view_is_read(original, monkeypatch):
    counts, read = [], PipeFiles.read

    def counted(self, box):
        counts.append((values := read(self, box)).size)
        return values

    folder = original(4)
    monkeypatch.setattr(PipeFiles, "read", counted)
    with served(folder) as client:
        assert sum(counts) == len(client.seen["peaks"]["id"])
        counts.clear()
        client.ask(
            "tile", layer="residual", plane=0, low=[2, 7, 3, 9], high=[11, 7, 22, 9], step=[1] * 4
        )
    assert sum(counts) == 10 * 20


def test_a_moved_spectrum_is_found_beside_the_result_or_asked_for(tmp_path):
    (tmp_path / "cluster").mkdir()
    write_result(tmp_path / "cluster", 2)
    laptop = (tmp_path / "cluster").rename(tmp_path / "laptop")
    assert Folder(laptop / "picks").session.notes == []
    elsewhere = (laptop / "test.ft2").rename(tmp_path / "renamed.ft2")
    assert_refused(mpidecon("view", laptop / "picks"), "test.ft2", "--spectrum")
    assert Folder(laptop / "picks", [elsewhere]).session.notes == []


def test_a_changed_spectrum_gets_a_warning_and_another_size_is_refused(result, original, tmp_path):
    spectrum = read_spectrum(read_result(result).inputs["spectrum"])
    scaled = write_spectrum(Spectrum(1.01 * spectrum.data, spectrum.axes), tmp_path / "scaled.ft2")
    (note,) = Folder(result, [scaled]).session.notes
    assert "scaled.ft2 is not the spectrum as it was picked" in note
    with pytest.raises(InputError, match="had 96 x 96"):
        Folder(result, [original(1).with_name("test.ft1")])


@pytest.mark.parametrize(("ranks", "ending"), [(None, signal.SIGINT), (2, signal.SIGTERM)])
def test_the_command_prints_one_address_and_ends_cleanly(result, ranks, ending):
    before = sorted(result.iterdir())
    with started("view", result, "--port", 0, ranks=ranks) as view:
        try:
            with build_opener(ProxyHandler({})).open(view.stdout.readline().strip()) as page:
                assert b"main.js" in page.read()
        finally:
            view.send_signal(ending)
        output, errors = view.communicate(timeout=120)
    assert "http" not in output and "Traceback" not in errors
    assert view.returncode == 0 or ranks
    assert sorted(result.iterdir()) == before


def test_a_taken_port_and_a_folder_without_a_result_are_refused(client, result, tmp_path):
    assert_refused(mpidecon("view", result, "--port", client.server.port), "--port 0")
    assert_refused(mpidecon("view", tmp_path), "holds no result.h5")


def test_the_benchmark_times_a_given_result(original, tmp_path):
    def sweep(folder):
        settings = {"result": str(folder), "planes": 1}
        tables = {"kind": "viewer", "repeats": 1, "settings": settings}
        return sweep_of("mine", tables | {"grid": {"overlay": ["residual"]}})

    table = run_sweep(sweep(original(4)), tmp_path / "times")
    assert 0 < table["median_seconds"] <= table["slowest_seconds"]
    assert not table["server_megabytes"] < 20 and (tmp_path / "times/results.png").exists()
    shutil.rmtree(tmp_path / "times")
    with pytest.raises(InputError, match="holds no result"):
        run_sweep(sweep(tmp_path), tmp_path / "times")
