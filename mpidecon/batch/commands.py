"""What a step can do, and the keys that each command takes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib import import_module
from typing import Any, get_type_hints

from mpidecon.core.axis import AxisName
from mpidecon.fitting.settings import FitSettings
from mpidecon.formats.toml import Kinds
from mpidecon.matching.settings import MatchSettings
from mpidecon.partition.regions import Region
from mpidecon.picking.settings import Settings

NAMES = str | list
# One region, or names between commas, may stand for a list of them.
SHORT_FORMS: dict[Any, Any] = {Sequence[Region]: Region, Sequence[AxisName] | None: str}
SERIES: Kinds = {"delays": NAMES, "delay_unit": str | float, "values": NAMES, "track": bool}
LISTS: Kinds = {"experiment": str, "sequence": str}
WRITING: Kinds = {"file": str, "format": str, "axis_order": NAMES, "nuclei": NAMES, **LISTS}


@dataclass(frozen=True, kw_only=True)
class Command:
    """Its keys are the arguments of the function of its name.

    Attributes:
        subject: the key of what it works on. `each` in its place gives a result for each.
        paths: the other keys that name files, or results of earlier steps.
        marker: the file that a whole result has; None if the result is one file.
        on_ranks: whether all ranks can work on one result.
    """

    module: str
    subject: str
    keys: Kinds
    required: Sequence[str] = ()
    paths: Sequence[str] = ()
    settings: type | None = None
    marker: str | None = None
    on_ranks: bool = False

    @property
    def finds_peaks(self) -> bool:
        return self.marker == "peaks.csv"

    @property
    def setting_keys(self) -> Kinds:
        hints = get_type_hints(self.settings) if self.settings else {}
        return {name: hint | SHORT_FORMS.get(hint, hint) for name, hint in hints.items()}

    @property
    def all_keys(self) -> Kinds:
        return {self.subject: NAMES, "each": NAMES, **self.keys, **self.setting_keys}


COMMANDS = {
    "process": Command(
        module="workflows.process",
        subject="raw",
        keys={"file": str, "recipe": str, "engine": str},
        required=("file",),
        paths=("recipe",),
        on_ranks=True,
    ),
    "pick": Command(
        module="workflows.pick",
        subject="spectrum",
        keys={"reference": str, "structure": str, "format": NAMES, **SERIES, **LISTS},
        paths=("reference", "structure", "delays", "values", "sequence"),
        settings=Settings,
        marker="peaks.csv",
        on_ranks=True,
    ),
    "fit": Command(
        module="workflows.fit",
        subject="spectrum",
        keys={"peaks": str, "format": NAMES, **SERIES, **LISTS},
        paths=("peaks", "delays", "values", "sequence"),
        settings=FitSettings,
        marker="peaks.csv",
        on_ranks=True,
    ),
    "match": Command(
        module="workflows.match",
        subject="targets",
        keys={"reference": str, "reference_experiment": str, "all_pairings": bool, **LISTS}
        | {"experiment": NAMES},
        required=("reference",),
        paths=("reference", "sequence"),
        settings=MatchSettings,
        marker="offsets.csv",
    ),
    "assign": Command(
        module="workflows.assign",
        subject="spectra",
        keys={"sequence": str, "shifts": str, "first_residue": int, "experiment": NAMES},
        paths=("sequence", "shifts"),
        marker="shifts.csv",
        on_ranks=True,
    ),
    "export": Command(
        module="workflows.export",
        subject="results",
        keys={
            "what": str,
            "as_observed": bool,
            "offsets": NAMES,
            **WRITING,
            "experiment": NAMES,
            "min_probability": float,
            "kind": NAMES,
        },
        required=("file",),
        paths=("offsets", "sequence"),
    ),
    "convert": Command(
        module="workflows.convert",
        subject="source",
        keys={"shift": dict, "calibrate": dict, **WRITING},
        required=("file",),
        paths=("sequence",),
    ),
    "bench": Command(
        module="batch.sweep_step",
        subject="sweep",
        keys={"repeats": int, "seed": int, "workers": int},
        marker="results.csv",
    ),
}


def function_of(name: str) -> Callable[..., Any]:
    return getattr(import_module(f"mpidecon.{COMMANDS[name].module}"), name)
