"""Raw data: FIDs, and how they were acquired.

A line at f Hz above the carrier evolves as exp(2 pi i f t) on every axis, as in NMRPipe.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np

PAIRED_MODES = ("states", "states-tppi", "echo-antiecho")
INDIRECT_MODES = (*PAIRED_MODES, "tppi", "series")
DIRECT_MODE = "complex"


class Scale(NamedTuple):
    mhz: float  # the frequency of 0 ppm
    carrier_ppm: float


@dataclass(frozen=True)
class TimeAxis:
    """One dimension of an experiment.

    Attributes:
        label: differs from those of the other axes.
        rows: the real values along it if all were sampled; a complex point counts twice.
        mode: the direct mode, one of the indirect ones, or else words for an unsupported one.
        reverse: frequencies have the opposite sign.
    """

    label: str
    rows: int
    mode: str
    sweep_hz: float = 0.0
    mhz: float = 0.0
    carrier_ppm: float = 0.0
    nucleus: str = ""
    reverse: bool = False

    @property
    def parts(self) -> int:
        """The rows that one point takes."""
        return 2 if self.mode in (*PAIRED_MODES, DIRECT_MODE) else 1

    @property
    def points(self) -> int:
        return self.rows // self.parts


@dataclass(frozen=True, eq=False)
class Acquisition:
    """What the parameter files say. Axes run slowest first, so the direct one is last.

    Attributes:
        order: each FID's number in the file, by its row on every indirect axis. With a
            schedule, by [plane, sample, part on each indirect frequency axis].
        schedule: for non-uniform sampling, the point of each [sample, indirect frequency axis].
        group_delay: the points by which a digital filter delays every FID.
        aqueous: whether the solvent is water; None if that is not recorded.
        channels: the scales of the nuclei that were pulsed.
    """

    axes: tuple[TimeAxis, ...]
    order: np.ndarray
    schedule: np.ndarray | None = None
    group_delay: float = 0.0
    aqueous: bool | None = None
    channels: Mapping[str, Scale] = field(default_factory=dict)


class Fids(Protocol):
    """They can be pickled, and read from several threads."""

    def read(self, numbers: np.ndarray) -> np.ndarray:
        """As complex64 [FID, point]."""
