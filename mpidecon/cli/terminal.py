"""Talking to the user: messages, the progress bar and interruptions. Only rank 0 speaks."""

import signal
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from threading import Event
from typing import Any

import click

from mpidecon.parallel.launcher import launched

QUIET_SECONDS = 3.0  # between lines of progress in a log, at first
BAR_WIDTH = 20
ENDING_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGUSR1)


def say(message: str) -> None:
    if launched()[1] == 0:
        click.echo(message, err=True)


def warn(message: str) -> None:
    say(f"warning: {message}")


def interrupt_on_signals() -> None:
    """A request to terminate unwinds like Ctrl-C, so that temporary files are removed."""
    _on_ending_signals(signal.default_int_handler)


def stop_on_signals() -> Event:
    """An event that a signal sets, so that all ranks can stop together. A second Ctrl-C kills."""
    stop = Event()

    def on_signal(number: int, _: object) -> None:
        stop.set()
        if number == signal.SIGINT:  # SLURM and mpirun may each pass on the others
            signal.signal(number, signal.SIG_DFL)

    _on_ending_signals(on_signal)
    return stop


def _on_ending_signals(handler: Callable[[int, Any], object]) -> None:
    for number in ENDING_SIGNALS:
        if signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
            signal.signal(number, handler)


@contextmanager
def progress_bar(
    shares: Mapping[str, float], *, quiet: bool = False
) -> Iterator[Callable[[str, float], None]]:
    """One bar over stages that each take about their share of the time.

    Under mpirun or in a batch job, stderr is no terminal, and the bar is a line now and then.
    """
    names, furthest = list(shares), 0.0

    def overall(stage: str, fraction: float) -> tuple[str, float]:
        nonlocal furthest
        if stage == "start" and fraction:  # it takes longer than most picks, so it has the bar
            return "compile", fraction
        done = sum(shares[name] for name in names[: names.index(stage)])
        furthest = max(furthest, (done + fraction * shares[stage]) / sum(shares.values()))
        return stage, furthest

    if quiet or launched()[1] > 0:
        yield lambda stage, fraction: None
    elif sys.stderr.isatty():
        from rich import progress
        from rich.console import Console

        columns = progress.TextColumn("{task.description:<10}"), progress.BarColumn()
        figures = progress.TaskProgressColumn(), progress.TimeElapsedColumn()
        with progress.Progress(
            *columns, *figures, console=Console(stderr=True), transient=True
        ) as bar:
            task = bar.add_task(names[0], total=1)

            def move_bar(stage: str, fraction: float) -> None:
                stage, done = overall(stage, fraction)
                bar.update(task, completed=done, description=stage)

            yield move_bar
    else:
        start = time.monotonic()
        due = QUIET_SECONDS

        def print_line(stage: str, fraction: float) -> None:
            nonlocal due
            elapsed, (stage, done) = time.monotonic() - start, overall(stage, fraction)
            if elapsed >= due:
                due = elapsed + max(QUIET_SECONDS, elapsed / 10)
                filled = "#" * round(BAR_WIDTH * done)
                say(f"{stage:<10} [{filled:.<{BAR_WIDTH}}] {done:4.0%} {elapsed:5.0f} s")

        yield print_line
