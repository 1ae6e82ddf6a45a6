"""mpidecon compile"""

from functools import partial

import click

from mpidecon.cli.terminal import progress_bar
from mpidecon.core.errors import InputError


@click.command()
@click.option("--quiet", is_flag=True, help="Print only warnings and errors.")
def compile(quiet: bool) -> None:
    """Compile the kernels now, so that no pick has to.

    A site runs this after installing, once on each kind of processor. Users of a read-only
    installation then compile nothing.

    \b
    Example:
      mpidecon compile
    """
    from mpidecon.kernels.code_cache import cache_folder, is_filled
    from mpidecon.workflows.runs.warm_up import load_kernels

    with progress_bar({"start": 1}, quiet=quiet) as progress:
        load_kernels(partial(progress, "start"))
    if not is_filled():
        raise InputError("the kernels cannot be kept; set NUMBA_CACHE_DIR to a folder with room")
    if not quiet:
        click.echo(f"The kernels are in {cache_folder()}")
