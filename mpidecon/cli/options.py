"""Options and kinds of value that several commands share."""

from pathlib import Path
from typing import Any

import click

PATH = click.Path(path_type=Path, readable=False)  # the library checks paths, and words the errors

overwrite_option = click.option("--overwrite", is_flag=True, help="Replace an earlier output.")
quiet_option = click.option("-q", "--quiet", is_flag=True, help="Print only warnings and errors.")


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


class AxesType(Parsed):
    name, example = "AXIS,AXIS...", "15N,HN"

    def parse(self, text: str) -> list[str]:
        return text.replace(",", " ").split()
