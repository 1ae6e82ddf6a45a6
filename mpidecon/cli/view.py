"""mpidecon view"""

import os
import platform
from contextlib import AbstractContextManager
from pathlib import Path
from threading import Thread
from typing import TYPE_CHECKING

import click

from mpidecon.cli.options import PATH, SPECTRUM
from mpidecon.cli.terminal import say, warn
from mpidecon.core.errors import InputError

if TYPE_CHECKING:
    from mpidecon.viewer.server import Server


@click.command()
@click.argument("path", metavar="DIR|RAW", type=PATH)
@click.option(
    "-o",
    "--output",
    type=SPECTRUM,
    help="For raw data: the spectrum whose recipe, SPECTRUM.toml, is adjusted. "
    "[default: named after RAW, in this folder]",
)
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    metavar="N",
    help="0 takes a free one. [default: 8765, if it is free]",
)
@click.option("--spectrum", type=PATH, multiple=True, help="A picked spectrum, if it has moved.")
def view(path: Path, output: Path | None, port: int | None, spectrum: tuple[Path, ...]) -> None:
    """Correct peaks or an assignment, or phase raw data, in a browser.

    Open the address that is printed. For a cluster, first run ssh -L 8765:127.0.0.1:8765 HOST.

    Edits of a result are saved at once in DIR/peaks.edited.csv, which export and the other commands
    then use. In the folder of an assign, you can pin or forbid places and run it again. Of raw
    data, the first plane is shown; its phases and windows are saved for process.

    \b
    Examples:
      mpidecon view hsqc-picks
      mpidecon view assigned
      mpidecon view ubq/5 -o hsqc.ft2
    """
    from mpidecon.formats.assignment_file import is_assignment

    if not is_assignment(path) and _is_raw(path):
        if spectrum:
            raise InputError("--spectrum applies to a result; for raw data, name it with -o")
        _view_raw(path, output, port)
    else:
        if output:
            raise InputError(f"-o applies to raw data, and {path} is none; leave it out")
        (_view_assignment if is_assignment(path) else _view_result)(path, spectrum, port)


def _is_raw(path: Path) -> bool:
    from mpidecon.formats.opening import read_errors
    from mpidecon.formats.raw import DATA_FILES
    from mpidecon.formats.result_file import RESULT_FILE

    with read_errors(path):
        if not path.is_dir():
            return path.suffix != Path(RESULT_FILE).suffix
        if (path / RESULT_FILE).exists():
            return False
        if any((path / name).is_file() for name in DATA_FILES):
            return True
    raise InputError(
        f"{path}: holds no {RESULT_FILE}, ser or fid; give the output folder of a pick, or raw data"
    )


def _view_raw(path: Path, output: Path | None, port: int | None) -> None:
    from mpidecon.viewer.raw.routes import routes_of
    from mpidecon.viewer.raw.session import RawSession
    from mpidecon.viewer.server import Server

    session = RawSession(path, output)
    for message in session.notes:
        warn(message)
    _serve(Server(routes_of(session), port, "raw"), session.lock)


def _view_result(path: Path, spectrum: tuple[Path, ...], port: int | None) -> None:
    from mpidecon.formats.edits import outdated_warning
    from mpidecon.viewer.routes import routes_of
    from mpidecon.viewer.server import Server
    from mpidecon.viewer.session import Folder
    from mpidecon.workflows.runs.warm_up import load_kernels

    folder = Folder(path, spectrum)
    for message in filter(None, [*folder.session.notes, outdated_warning(folder.session.folder)]):
        warn(message)
    server = Server(routes_of(folder), port)
    Thread(target=load_kernels, daemon=True).start()  # so that the first fit is quick
    _serve(server, folder.session.list.lock)


def _view_assignment(path: Path, spectrum: tuple[Path, ...], port: int | None) -> None:
    from mpidecon.viewer.assignment.routes import routes_of
    from mpidecon.viewer.assignment.session import AssignmentSession
    from mpidecon.viewer.server import Server

    session = AssignmentSession(path, spectrum)
    for message in session.snapshot.notes():
        warn(message)
    _serve(Server(routes_of(session), port, "assignment"), session.at_rest())


def _serve(server: "Server", saving: AbstractContextManager[object]) -> None:
    """Until Ctrl-C, which ends the process and waits for no request but a save."""
    from mpidecon.viewer.server import LOOPBACK

    try:
        click.echo(server.address)
        tunnel = f"ssh -L {server.port}:{LOOPBACK}:{server.port} {platform.node()}"
        say(f"Open this address in a browser; from another machine, first run: {tunnel}")
        say("Ctrl-C ends the viewer.")
        server.serve()
    except KeyboardInterrupt:
        with saving:  # a save may end, and no other begins
            os._exit(0)  # Python's own ending aborts if another thread is in compiled code
    finally:
        server.stop()
