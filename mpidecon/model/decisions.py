"""What a person has decided about the places of spin systems."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import msgspec

from mpidecon.chemistry.residues import Residue

SYSTEM_SHIFTS = ("H", "N", "C", "CA", "CB", "C_previous", "CA_previous", "CB_previous")


def amide_text(ppm: Mapping[str, float]) -> str:
    return f"{ppm['H']:.2f}/{ppm['N']:.1f}"


class Decision(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """It names its spin system by the shifts, since each run numbers the systems anew."""

    verdict: Literal["pin", "forbid"]
    residue: str
    residue_name: str
    ppm: dict[str, float]

    def __post_init__(self) -> None:
        is_named = {"H", "N"} <= self.ppm.keys() <= {*SYSTEM_SHIFTS}
        if not (is_named and all(map(math.isfinite, self.ppm.values()))):
            raise ValueError(f"ppm must give H and N, and may give {', '.join(SYSTEM_SHIFTS[2:])}")

    def __str__(self) -> str:
        return f"{self.verdict} {amide_text(self.ppm)} on {self.group}"

    @property
    def group(self) -> str:
        return Residue(self.residue, self.residue_name).group

    @property
    def is_pin(self) -> bool:
        return self.verdict == "pin"


@dataclass(frozen=True)
class Ruling:
    """What a run has made of a decision."""

    decision: Decision
    objection: str  # why it was not applied; empty if it was
