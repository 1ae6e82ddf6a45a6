"""The entry point: turns errors into one line and an exit status, once for all ranks."""

import atexit
import gc
import os
import sys
import time
import traceback
import warnings
from importlib import import_module
from typing import NoReturn

import click

from mpidecon import __version__
from mpidecon.cli.terminal import interrupt_on_signals, say, warn
from mpidecon.core.errors import InputError, Stopped
from mpidecon.parallel.launcher import abort, connected, launched
from mpidecon.parallel.threads import forgo_blas_threads

BAD_INPUT, FAILURE = 2, 1
RARELY = 200_000  # new objects between collections; imports make many, and no garbage
HEAD_START = 2.0  # seconds for rank 0 to speak: a launcher may end all ranks when one fails
COMMANDS = (
    "process", "pick", "fit", "view", "match", "assign", "export", "convert", "info",
    "run", "submit", "status", "simulate", "score", "bench", "compile",
)  # fmt: skip
ON_RANKS = ("process", "pick", "fit", "assign", "run")


class Commands(click.Group):
    def list_commands(self, context: click.Context) -> list[str]:
        return list(self.commands)  # in the order of the work, not of the alphabet


@click.group(
    cls=Commands,
    commands=[getattr(import_module(f"mpidecon.cli.{name}"), name) for name in COMMANDS],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="mpidecon")
@click.pass_context
def mpidecon(context: click.Context) -> None:
    """Pick the peaks of 1D-4D NMR spectra.

    \b
    Example:
      mpirun -n 4 mpidecon pick hnca.ft3 -o hnca --reference hsqc.list
    """
    if context.invoked_subcommand not in ON_RANKS and launched()[1] > 0:
        if launched()[1] == 1:
            click.echo(
                f"note: only rank 0 runs {context.invoked_subcommand}; the others do nothing",
                err=True,
            )
        context.exit()


def main() -> NoReturn:
    gc.set_threshold(RARELY)
    atexit.register(gc.freeze)  # or Python would search all of numba for cycles as it ends
    forgo_blas_threads()
    interrupt_on_signals()
    warnings.showwarning = lambda message, *_, **__: warn(str(message))
    leads = launched()[1] == 0
    if not leads and {"-h", "--help", "--version"} & set(sys.argv):
        sys.exit(0)
    try:
        sys.exit(mpidecon.main(prog_name="mpidecon", standalone_mode=False) or 0)
    except click.exceptions.NoArgsIsHelpError as error:
        say(error.format_message())
        sys.exit(BAD_INPUT if leads else 0)
    except click.UsageError as error:
        usage = error.ctx.command_path if error.ctx else "mpidecon"
        _complain(f"{error.format_message().rstrip('.')}; see {usage} --help".replace("?;", "? Or"))
        sys.exit(BAD_INPUT if leads else 0)
    except InputError as error:
        _complain(str(error))
        if not leads and not connected():
            time.sleep(HEAD_START)
        sys.exit(BAD_INPUT)
    except BrokenPipeError:  # the reader, such as head, has had enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(0)
    except Stopped as error:
        _complain(str(error))
        sys.exit(FAILURE)
    except click.Abort:
        _complain("interrupted")
        abort(FAILURE)
    except Exception as error:
        if not leads and hasattr(error, "__notes__"):  # it was sent to all ranks
            time.sleep(HEAD_START)
        traceback.print_exc()
        abort(FAILURE)


def _complain(message: str) -> None:
    say("error: " + " ".join(message.splitlines()))
