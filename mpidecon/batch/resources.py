"""What a step asks of SLURM."""

import re
import shlex
from collections.abc import Sequence
from dataclasses import dataclass

from mpidecon.core.errors import InputError
from mpidecon.core.options import require_number

FORMS = {
    "account": (r"[\w.-]+", "nmr"),
    "partition": (r"[\w.,-]+", "short"),
    "time": (r"(\d{1,4}-)?\d{1,6}(:\d\d){0,2}", "01:30:00"),
    "memory": (r"\d+[KMGT]?B?", "8G"),
}
QUOTED = r"""\"(?:\\.|[^"\\])*"|'[^']*'|\\."""  # what sbatch does not split
# A value runs up to the next option, or to a comment.
OPTION = re.compile(rf"(--[\w-]++=?|-\w)((?>{QUOTED}|.)*?)(?:\s+(?=--?[a-zA-Z])|\s+#\s.*|$)")


@dataclass(frozen=True, kw_only=True)
class Resources:
    """`memory` is per node, `sbatch` holds further options, and `at_once` limits an array."""

    account: str | None = None
    partition: str | None = None
    time: str = "01:00:00"
    memory: str | None = None
    nodes: int | None = None
    ranks: int | None = None
    threads: int = 1
    modules: Sequence[str] = ()
    launcher: str | None = None
    sbatch: Sequence[str] = ()
    at_once: int | None = None

    def __post_init__(self) -> None:
        for name, (form, example) in FORMS.items():
            if (value := getattr(self, name)) is not None and not re.fullmatch(form, value):
                raise InputError(f"{name} must be like {example!r}, not {value!r}")
        for name in ("nodes", "ranks", "at_once"):
            require_number(name, getattr(self, name), 1, 100_000, whole=True)
        require_number("threads", self.threads, 1, 256, whole=True)
        if (self.nodes or 1) > self.tasks:
            raise InputError(f"{self.nodes} nodes need at least as many ranks")
        for line in (*self.modules, *self.sbatch, self.launcher or "-"):
            if not (line.strip() and line.isprintable()):
                raise InputError(f"{line!r} must be one line of text in quotes")
        if odd := [line for line in self._sbatch_lines if not OPTION.match(line)]:
            raise InputError(f"sbatch takes options such as '--qos=short', not {odd[0]!r}")
        try:
            shlex.split(self.launcher or "")
        except ValueError:
            raise InputError(f"the launcher has an unclosed quote: {self.launcher}") from None

    @property
    def tasks(self) -> int:
        return self.ranks or self.nodes or 1

    @property
    def options(self) -> list[tuple[str, str]]:
        """Each of `sbatch` as its name, with any = or space, and its value."""
        return [
            (name + " " * (value[:1] == " " and name[-1] != "="), value.strip())
            for line in self._sbatch_lines
            for name, value in OPTION.findall(line)
        ]

    @property
    def _sbatch_lines(self) -> list[str]:
        return [line.strip().removeprefix("#SBATCH").strip() for line in self.sbatch]

    @property
    def seconds(self) -> int:
        """SLURM reads M, M:S, H:M:S, D-H, D-H:M and D-H:M:S."""
        days, _, clock = self.time.rpartition("-")
        parts = [int(part) for part in clock.split(":")]
        units = (3600, 60, 1) if days or len(parts) == 3 else (60, 1)
        return 86400 * int(days or 0) + sum(map(int.__mul__, parts, units))
