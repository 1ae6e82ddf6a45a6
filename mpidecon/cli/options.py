"""Options and kinds of value that several commands share."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click


class PathType(click.Path):
    """The library checks paths, and words the errors. `name` stands for one in the help."""

    def __init__(self, name: str) -> None:
        super().__init__(path_type=Path, readable=False)
        self.name = name


class Parsed(click.ParamType):
    """A value with a small grammar; `name` shows it, and `parse` raises ValueError for another."""

    def __init__(self, name: str, example: str, parse: Callable[[str], Any]) -> None:
        self.name, self.example, self.parse = name, example, parse

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            return self.parse(value) if isinstance(value, str) else value
        except ValueError:
            self.fail(
                f"{value!r} is not of the form {self.name}, such as {self.example}", param, ctx
            )


def _region(text: str) -> dict[str, tuple[float, float]]:
    region = {}
    for part in text.split(","):
        axis, shifts = part.split("=")
        low, high = map(float, shifts.split(":"))
        if axis.strip() in region:
            raise ValueError
        region[axis.strip()] = (low, high)
    return region


PATH, FILE, DIR, LIST, SPECTRUM = map(PathType, ("path", "file", "dir", "list", "spectrum"))
AXES = Parsed("AXIS,AXIS...", "15N,HN", lambda text: text.replace(",", " ").split())
REGION = Parsed("AXIS=LO:HI", "1H=6:10.5", _region)

overwrite_option = click.option("--overwrite", is_flag=True, help="Replace an earlier output.")
resume_option = click.option(
    "--resume", is_flag=True, help="Go on from where a stopped or killed run had come."
)
quiet_option = click.option("-q", "--quiet", is_flag=True, help="Print only warnings and errors.")


experiment_option = click.option(
    "--experiment",
    metavar="NAME",
    help="Such as HNCA or 15N-NOESY, or a TOML file; for XEASY's #SPECTRUM and NEF's transfers.",
)
sequence_option = click.option(
    "--sequence", type=FILE, help="The protein's: FASTA, .seq, NEF or NMR-STAR."
)
threads_option = click.option(
    "--threads", type=int, help="Threads per rank. [default: its share of the cores, up to 4]"
)
scratch_option = click.option(
    "--scratch", type=DIR, help="Folder for the temporary store. [default: the output]"
)
scheduler_option = click.option(
    "--scheduler", metavar="ADDRESS|FILE", help="Use the workers of a running dask scheduler."
)
LIST_FORMATS = "sparky, xeasy, pipe, xpk, nef, star or csv"


def writing_options(command: Callable[..., None]) -> Callable[..., None]:
    """What convert and export both take."""
    return _applied(
        command,
        click.option(
            "--format",
            metavar="NAME",
            help=f"For a list {LIST_FORMATS}; for a spectrum pipe, ucsf or store. "
            "[default: from OUT's extension]",
        ),
        click.option("--axis-order", type=AXES, help="The order to write a list's columns in."),
        click.option(
            "--nuclei",
            type=AXES,
            metavar="NAME,NAME...",
            help="Those of its columns, in their present order. [default: as named, or by shift]",
        ),
        sequence_option,
        overwrite_option,
        quiet_option,
    )


def job_options(command: Callable[..., Any]) -> Callable[..., None]:
    """What run and submit both take."""
    return _applied(
        command,
        click.argument("job", metavar="JOB.toml", type=PATH),
        click.option(
            "--only",
            metavar="STEP[/NAME]",
            multiple=True,
            help="Just this step or result. Repeatable.",
        ),
        scratch_option,
        click.option(
            "--overwrite", is_flag=True, help="Replace outputs that the job did not write."
        ),
    )


def _applied(command: Callable[..., None], *options: Callable[..., Any]) -> Callable[..., None]:
    for option in reversed(options):
        command = option(command)
    return command


def per_axis_option(
    name: str, form: str, example: str, parse: Callable[[str], Any] = float, *, help: str
) -> Callable[..., Any]:
    """A repeated AXIS=VALUE option, whose value is a dict. `parse` reads the VALUE."""

    def pair(text: str) -> tuple[str, Any]:
        axis, value = text.split("=")
        return axis, parse(value)

    def by_axis(context: click.Context, option: click.Parameter, pairs: Any) -> dict[str, Any]:
        if len(dict(pairs)) < len(pairs):
            raise click.UsageError(f"{name} names an axis twice")
        return dict(pairs)

    kind = Parsed(form, example, pair)
    return click.option(name, type=kind, multiple=True, callback=by_axis, help=help)


def analysis_options(command: Callable[..., None]) -> Callable[..., None]:
    """What pick and fit both take."""
    return _applied(
        command,
        click.argument("spectra", metavar="SPECTRUM...", nargs=-1, required=True, type=PATH),
        click.option(
            "--delays",
            type=FILE,
            help="A delay per plane (seconds, or 50m); fits a decay rate per peak.",
        ),
        click.option(
            "--delay-unit",
            metavar="TIME",
            help="What their bare numbers stand for: ms, or a loop such as 16.96ms. [default: s]",
        ),
        click.option("--values", type=FILE, help="Any other number per plane; only recorded."),
        click.option("--track", is_flag=True, help="Follow peaks that move from plane to plane."),
        click.option(
            "--threshold",
            type=float,
            metavar="SD",
            help="Least height, in noise sd. [default: from the size]",
        ),
        click.option(
            "--noise",
            type=float,
            help="One sd of the noise, in the spectrum's units. [default: measured]",
        ),
        click.option(
            "--axis-order", type=AXES, help="Order of the ppm columns. [default: the file's]"
        ),
        click.option(
            "--format",
            metavar="NAME",
            multiple=True,
            callback=lambda context, option, names: ",".join(names),
            help=f"Also write the peaks as {LIST_FORMATS}. Repeatable.",
        ),
        experiment_option,
        sequence_option,
        threads_option,
        scratch_option,
        click.option(
            "-o",
            "--output",
            type=DIR,
            help="Folder for the result. [default: named after the spectrum]",
        ),
        resume_option,
        overwrite_option,
        quiet_option,
    )
