"""Options and kinds of value that several commands share."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

PATH = click.Path(path_type=Path, readable=False)  # the library checks paths, and words the errors

overwrite_option = click.option("--overwrite", is_flag=True, help="Replace an earlier output.")
quiet_option = click.option("-q", "--quiet", is_flag=True, help="Print only warnings and errors.")


def analysis_options(command: Callable[..., None]) -> Callable[..., None]:
    """What pick and fit both take."""
    options = (
        click.argument("spectra", metavar="SPECTRUM...", nargs=-1, required=True, type=PATH),
        click.option(
            "--delays",
            type=PATH,
            metavar="FILE",
            help="A delay per plane (seconds, or 50m); fits a decay rate per peak.",
        ),
        click.option(
            "--values", type=PATH, metavar="FILE", help="Any other number per plane; only recorded."
        ),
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
            "--axis-order", type=AxesType(), help="Order of the ppm columns. [default: the file's]"
        ),
        click.option(
            "--threads",
            type=int,
            help="Threads per rank. [default: its share of the cores, up to 4]",
        ),
        click.option(
            "--scratch",
            type=PATH,
            metavar="DIR",
            help="Folder for the temporary store. [default: the output]",
        ),
        click.option(
            "-o",
            "--output",
            type=PATH,
            metavar="DIR",
            help="Folder for the result. [default: named after the spectrum]",
        ),
        overwrite_option,
        quiet_option,
    )
    for option in reversed(options):
        command = option(command)
    return command


class Parsed(click.ParamType):
    """A value with a small grammar; `name` shows it."""

    example: str

    def parse(self, text: str) -> Any:
        raise NotImplementedError

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            return self.parse(value) if isinstance(value, str) else value
        except ValueError:
            self.fail(
                f"{value!r} is not of the form {self.name}, such as {self.example}", param, ctx
            )


class RegionType(Parsed):
    name, example = "AXIS=LO:HI", "1H=6:10.5"

    def parse(self, text: str) -> dict[str, tuple[float, float]]:
        region = {}
        for part in text.split(","):
            axis, shifts = part.split("=")
            low, high = map(float, shifts.split(":"))
            if axis.strip() in region:
                raise ValueError
            region[axis.strip()] = (low, high)
        return region


class VoigtType(Parsed):
    name, example = "AXIS=G[,L,N]", "15N=0.3,0.25,0.2"

    def parse(self, text: str) -> tuple[str, tuple[float, ...]]:
        axis, numbers = text.split("=")
        line = tuple(map(float, numbers.split(",")))
        if len(line) not in (1, 3):
            raise ValueError
        return axis, line if len(line) == 3 else (line[0], line[0], 0.0)


class FactorType(Parsed):
    name, example = "AXIS=FACTOR", "13C=3"

    def parse(self, text: str) -> tuple[str, float]:
        axis, factor = text.split("=")
        return axis, float(factor)


class CountType(Parsed):
    name, example = "N[:MOST]", "3 or 1:5"

    def parse(self, text: str) -> int | tuple[int, int]:
        fewest, *most = map(int, re.split(r"[:-]", text, maxsplit=1))
        return (fewest, most[0]) if most else fewest


class AxesType(Parsed):
    name, example = "AXIS,AXIS...", "15N,HN"

    def parse(self, text: str) -> list[str]:
        return text.replace(",", " ").split()
