"""mpidecon view"""

import os
import platform
from pathlib import Path
from threading import Thread

import click

from mpidecon.cli.options import PATH
from mpidecon.cli.terminal import say, warn


@click.command()
@click.argument("result", metavar="DIR", type=PATH)
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    metavar="N",
    help="0 takes a free one. [default: 8765, if it is free]",
)
@click.option("--spectrum", type=PATH, multiple=True, help="The picked spectrum, if it has moved.")
def view(result: Path, port: int | None, spectrum: tuple[Path, ...]) -> None:
    """See and correct a result's peaks in a browser.

    Open the address that is printed. Edits are saved at once in DIR/peaks.edited.csv, which export
    and the other commands then use. For a cluster, first run ssh -L 8765:127.0.0.1:8765 HOST.

    \b
    Example:
      mpidecon view hsqc-picks
    """
    from mpidecon.formats.edits import outdated_warning
    from mpidecon.picking.warm_up import load_kernels
    from mpidecon.viewer.routes import routes_of
    from mpidecon.viewer.server import LOOPBACK, Server
    from mpidecon.viewer.session import Folder

    folder = Folder(result, spectrum)
    for message in filter(None, [*folder.session.notes, outdated_warning(folder.session.folder)]):
        warn(message)
    with Server.on(routes_of(folder), port) as server:
        try:
            Thread(target=load_kernels, daemon=True).start()  # so that the first fit is quick
            click.echo(server.address)
            tunnel = f"ssh -L {server.port}:{LOOPBACK}:{server.port} {platform.node()}"
            say(f"Open this address in a browser; from another machine, first run: {tunnel}")
            say("Ctrl-C ends the viewer.")
            server.serve_forever()
        except KeyboardInterrupt:
            folder.session.list.lock.acquire()  # a save may end, and no other begins
            os._exit(0)  # Python's own ending aborts if another thread is in compiled code
