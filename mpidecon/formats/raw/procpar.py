"""What the procpar of a Varian or Agilent experiment says about its axes."""

import itertools
import math
import re
from pathlib import Path

import numpy as np

from mpidecon.core.acquisition import DIRECT_MODE, Scale, TimeAxis
from mpidecon.core.errors import InputError, warn_user
from mpidecon.core.isotopes import farthest_shift
from mpidecon.formats.raw.files import COPY_AGAIN
from mpidecon.formats.raw.referencing import (
    indirect_scale,
    is_aqueous,
    scale_from_carrier,
    scale_from_zero,
    water_ppm,
)
from mpidecon.formats.spectra.jcamp_records import number_or_nan
from mpidecon.formats.text import read_lines

VALUE = re.compile(r'"((?:[^"\\]|\\.)*)"|(\S+)')
# By the parameter with its frequency: those with its nucleus and its decoupling.
CHANNELS = {
    "sfrq": ("tn", ""),
    "dfrq": ("dn", "dm"),
    "dfrq2": ("dn2", "dm2"),
    "dfrq3": ("dn3", "dm3"),
}
AXIS_LETTERS = {"d": "dfrq", "1": "dfrq", "2": "dfrq2", "3": "dfrq3"}
STATES_COEFFICIENTS = "1 0 0 0 0 0 -1 0"
TPPI_PHASE = 3
ON_WATER_PPM = 0.25
FARTHEST_CARRIER_PPM = {"1H": 50.0}
ZERO_CELSIUS = 273.15


class Procpar:
    """Indirect dimensions are numbered from 1, as in sw1."""

    def __init__(self, path: Path) -> None:
        """Only an entry's name and values are read: other fields are often malformed."""
        self.path = path
        self._values: dict[str, list[str]] = {}
        lines = [line.strip() for line in read_lines(path) if line.strip()]
        for head, body in itertools.pairwise(lines):
            if (name := re.match(r"[A-Za-z_]\w*", head)) and body[0].isdigit():
                self._values[name[0]] = ["".join(found) for found in VALUE.findall(body)]

    def count(self, name: str) -> int:
        """How many values a parameter has."""
        count = number_or_nan(self._values.get(name, ["0"])[0])
        return int(count) if math.isfinite(count) else 0

    def text(self, name: str) -> str:
        return "".join(self._values.get(name, [])[1:2]).strip()

    def number(self, name: str, default: float = math.nan) -> float:
        return number_or_nan(text) if (text := self.text(name)) else default

    def increments(self, dimension: int) -> int:
        count = self.number(name := suffixed("ni", dimension), 0)
        if not (0 <= count < 2**31 and count == int(count)):
            raise InputError(f"{self.path}: is damaged: {name} is {count:g}; {COPY_AGAIN}")
        return int(count)

    def direct_axis(self, rows: int) -> TimeAxis:
        nucleus = self._nucleus("sfrq")
        scale = self._scale("sfrq")
        return TimeAxis(nucleus or "F2", rows, DIRECT_MODE, self.number("sw"), *scale, nucleus)

    def indirect_axis(self, dimension: int, parts: int) -> TimeAxis:
        """`parts` FIDs were acquired per increment."""
        mode, reverse = self._mode(dimension, parts)
        channel = self._channel(dimension)
        nucleus = self._nucleus(channel)
        # With TPPI, sw1 is the sampling rate, which is twice the width.
        sweep = self.number(f"sw{dimension}") / (2 if mode == "tppi" else 1)
        rows, scale = parts * self.increments(dimension), self._scale(channel, dimension)
        return TimeAxis(nucleus or f"t{dimension}", rows, mode, sweep, *scale, nucleus, reverse)

    def channels(self) -> dict[str, Scale]:
        return {self._nucleus(channel): self._scale(channel) for channel in reversed(CHANNELS)}

    def _mode(self, dimension: int, parts: int) -> tuple[str, bool]:
        """The coefficients weigh the real and imaginary part of both FIDs, for cosine and sine."""
        phase = suffixed("phase", dimension)
        if parts == 1 and self.number(phase) == TPPI_PHASE:
            return "tppi", True
        if parts != 2:
            return (
                "magnitude (no phase array)" if parts == 1 else f"{parts} values of {phase}",
                True,
            )
        text = self.text(f"f{dimension}coef") or STATES_COEFFICIENTS
        numbers = np.array([number_or_nan(word) for word in text.split()])
        if len(numbers) == 8 and np.isfinite(numbers).all():
            (cos1, cos2), (sin1, sin2) = numbers.view(complex).reshape(2, 2)
            if cos1 and not (cos2 or sin1) and sin2 in (cos1, -cos1):
                return "states", bool(sin2 == -cos1)
            for sense in (1j, -1j):
                if cos1 and cos2 in (cos1, -cos1) and (sin1, sin2) == (sense * cos1, -sense * cos2):
                    return "echo-antiecho", sense == -1j
        return f"f{dimension}coef '{text[:40]}'", True

    def _channel(self, dimension: int) -> str:
        if (source := self.text(f"refsource{dimension}")) in CHANNELS:
            return source
        used = [number for number in (1, 2, 3) if self.increments(number) > 1]
        letters = self.text("axis")
        if len(used) == 1 and letters[1:2] in AXIS_LETTERS:
            return AXIS_LETTERS[letters[1]]
        others = [name for name in CHANNELS if self._nucleus(name) not in ("", "2H")][1:]
        decoupled = [name for name in others if self.text(CHANNELS[name][1]).endswith("y")]
        through_space = re.search(r"noe|roe|tocsy|cosy", self.text("seqfil"), re.IGNORECASE)
        if len(used) == 1:
            likely = ["sfrq"] if through_space and letters == "pp" else decoupled
        elif dimension == used[-1]:
            likely = decoupled[::-1] or others[::-1]
        else:
            likely = ["sfrq"] if through_space and dimension == used[0] else others
        channel = next(iter(likely), "sfrq")
        warn_user(
            f"{self.path}: names no nucleus for {suffixed('ni', dimension)}; the channels suggest "
            f"{self._nucleus(channel)}, and the recipe can set another"
        )
        return channel

    def _nucleus(self, channel: str) -> str:
        found = re.fullmatch(r"([A-Za-z]{1,2})(\d{1,3})", self.text(CHANNELS[channel][0]))
        return found[2] + found[1].capitalize() if found else ""

    def _scale(self, channel: str, dimension: int = 0) -> Scale:
        """In water that of DSS, and else the recorded one. Stale records are common."""
        carrier, nucleus = self.number(channel), self._nucleus(channel)
        if channel == "sfrq":
            offset = self.number("sw") / 2 - self.number("rfl") + self.number("rfp", 0)
            own = scale_from_zero(carrier, carrier - offset * 1e-6)
        else:
            own = scale_from_zero(carrier, self.number(f"reffrq{dimension}"))
        is_sound = abs(own.carrier_ppm) < FARTHEST_CARRIER_PPM.get(nucleus, farthest_shift(nucleus))
        aqueous = is_aqueous(self.text("solvent"))
        if channel == "sfrq":
            water = water_ppm(self.number("temp") + ZERO_CELSIUS)
            on_water = aqueous and abs(own.carrier_ppm - water) < ON_WATER_PPM
            on_water = nucleus == "1H" and (on_water or (not is_sound and aqueous is not False))
            return scale_from_carrier(carrier, water) if on_water else _if(own, is_sound)
        proton = self._scale("sfrq") if self._nucleus("sfrq") == "1H" else _if(own, False)
        indirect = indirect_scale(nucleus, carrier, proton)
        return own if is_sound and not (aqueous and indirect.mhz > 0) else indirect


def suffixed(name: str, dimension: int) -> str:
    """ni and phase have no number for the first indirect dimension."""
    return name if dimension == 1 else f"{name}{dimension}"


def _if(scale: Scale, is_sound: bool) -> Scale:
    return scale if is_sound else Scale(math.nan, math.nan)
