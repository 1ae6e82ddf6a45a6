"""A job: its steps, each with a unit of work per result."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mpidecon.batch.commands import COMMANDS
from mpidecon.batch.resources import Resources
from mpidecon.core.errors import InputError
from mpidecon.formats.toml import suggestion


@dataclass(frozen=True)
class Given:
    """A file or folder that a unit reads."""

    path: Path
    name: str  # of the spectrum or list
    maker: str | None = None  # the unit whose result it is
    optional: bool = False  # one of a step's many results, which may have failed


@dataclass(frozen=True, eq=False)
class Unit:
    """What gives one result. It is called STEP, or STEP/NAME in a step with `each`."""

    name: str
    command: str
    subjects: Sequence[Given]
    inputs: Mapping[str, Sequence[Given]]
    options: dict[str, Any]
    output: Path
    records: Path  # the job's folder

    @property
    def marker(self) -> Path:
        marker = COMMANDS[self.command].marker
        return self.output / marker if marker else self.output

    @property
    def all_given(self) -> list[Given]:
        return [*self.subjects, *(given for some in self.inputs.values() for given in some)]


@dataclass(frozen=True, eq=False)
class Step:
    name: str
    command: str
    units: Sequence[Unit]
    is_array: bool
    resources: Resources

    @property
    def needs(self) -> list[str]:
        """The steps whose results it reads."""
        makers = (given.maker for unit in self.units for given in unit.all_given)
        return list(dict.fromkeys(maker.partition("/")[0] for maker in makers if maker))


@dataclass(frozen=True, eq=False)
class Job:
    path: Path
    folder: Path
    steps: Sequence[Step]

    def chosen(self, names: Sequence[str]) -> list[list[Unit]]:
        """Per step, the units that are named, by themselves or by their step; all for no names."""
        known = [name for s in self.steps for name in (s.name, *(u.name for u in s.units))]
        if unknown := [name for name in names if name not in known]:
            raise InputError(
                f"{self.path}: has no step {unknown[0]!r}; {suggestion(unknown[0], known)}"
            )
        wanted = set(names or known)
        return [[u for u in step.units if {step.name, u.name} & wanted] for step in self.steps]
