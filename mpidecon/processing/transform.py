"""One axis's way from time to frequency: window, zero fill, transform, phase and extraction."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import fft

from mpidecon.core.acquisition import DIRECT_MODE, TimeAxis
from mpidecon.core.axis import Axis, Window
from mpidecon.core.recipe import WINDOWS, AxisRecipe, BadRecipe

HALF_DWELL_DEGREES = (160, 200)
HIGHEST_WINDOW = 1e9


@dataclass(frozen=True)
class Transform:
    """S_k = exp(i (p0 + p1 k / M)) sum_n w_n x_n exp(2 pi i (k / M - 1/2) t_n), for M points.

    t_n is in dwell times: n less the group delay, or n / 2 with TPPI. Every method works along
    the last axis of its array.
    """

    axis: TimeAxis
    recipe: AxisRecipe
    delay: float = 0.0

    def changed(self, **changes: Any) -> "Transform":
        return replace(self, recipe=replace(self.recipe, **changes))

    def shortened(self, points: int) -> "Transform":
        return replace(self, axis=replace(self.axis, rows=points * self.axis.parts))

    def check(self) -> None:
        if len(self.ppm[self.kept]) < 2:
            raise BadRecipe(
                f"axis {self.axis.label}: extract leaves under two points; "
                f"give shifts from {self.ppm[-1]:.2f} to {self.ppm[0]:.2f} ppm"
            )
        if self.window.max() > HIGHEST_WINDOW:
            raise BadRecipe(f"axis {self.axis.label}: the window grows too much; sharpen less")

    @property
    def is_direct(self) -> bool:
        return self.axis.mode == DIRECT_MODE

    @property
    def per_dwell(self) -> int:
        return 2 if self.axis.mode == "tppi" else 1

    @property
    def length(self) -> int:
        """The points that are transformed, predicted ones included."""
        return self.axis.points + (self.recipe.predict or 0)

    @cached_property
    def size(self) -> int:
        """After zero filling: rounded up to 4, 5, 6 or 7 times a power of two."""
        filled = (self.recipe.zero_fill or 1) * (self.length - math.ceil(self.delay))
        least = max(filled, self.length) / self.per_dwell
        unit = 2 ** max(1, math.floor(math.log2(least)) - 2)
        return unit * math.ceil(least / unit)

    @cached_property
    def times(self) -> np.ndarray:
        return np.arange(self.length) / self.per_dwell - self.delay

    @cached_property
    def ppm(self) -> np.ndarray:
        offsets = self.axis.sweep_hz * (0.5 - np.arange(self.size) / self.size)
        return self.axis.carrier_ppm + offsets / self.axis.mhz

    @cached_property
    def kept(self) -> slice:
        if not self.recipe.extract:
            return slice(0, self.size)
        low, high = self.recipe.extract
        inside = np.flatnonzero((low <= self.ppm) & (self.ppm <= high))
        return slice(int(inside[0]), int(inside[-1]) + 1) if len(inside) else slice(0, 0)

    @cached_property
    def window(self) -> np.ndarray:
        """With NMRPipe's definitions. Before time 0 it keeps its first value."""
        given, times = self.recipe.window or {"kind": "none"}, self.times.clip(0)
        if given["kind"] == "sine":
            angle = given["start"] + (given["end"] - given["start"]) * times / times[-1]
            return np.abs(np.sin(np.pi * angle)) ** given["power"]
        turns = np.pi * times / self.axis.sweep_hz
        if given["kind"] == "gaussian":
            growth = given["sharpening_hz"] * turns - (0.6 * given["broadening_hz"] * turns) ** 2
        else:
            growth = -given.get("broadening_hz", 0) * turns
        return np.exp(growth.clip(max=100))

    @property
    def first_point(self) -> float:
        """Its weight: it stands for the time from 0 until halfway to the next point."""
        return min(max(0.5 + self.per_dwell * (self.recipe.p1 or 0) / 360, 0.0), 1.0)

    @cached_property
    def weights(self) -> np.ndarray:
        """A digital filter has weighted the first point already."""
        weights = self.window.copy()
        weights[0] *= 1 if self.delay else self.first_point
        return weights

    @cached_property
    def rotation(self) -> np.ndarray:
        place = np.arange(self.size) / self.size
        degrees = (self.recipe.p0 or 0) + (self.recipe.p1 or 0) * place
        return np.exp(1j * np.radians(degrees - 360 * self.delay * (place - 0.5))).astype("c8")

    def signal(self, rows: np.ndarray) -> np.ndarray:
        """The complex signal in an indirect axis's real rows.

        TPPI's has a mirror image, which falls outside the sweep width.
        """
        if self.axis.mode == "tppi":
            signal = rows * np.resize(np.array([1, 1j, -1, -1j], "c8"), rows.shape[-1])
        else:
            signal = np.array(rows, np.float32, order="C").view(np.complex64)
        if self.axis.mode == "states-tppi":
            signal[..., 1::2] *= -1
        return signal.conj() if self.axis.reverse else signal

    def spectrum(self, signal: np.ndarray) -> np.ndarray:
        """Complex, phased and extracted."""
        centring = np.exp(-1j * np.pi * np.arange(self.length) / self.per_dwell)
        weighted = signal * (self.weights * centring).astype(np.complex64)
        values = fft.ifft(weighted, self.size * self.per_dwell, norm="forward", overwrite_x=True)
        return values[..., self.kept] * self.rotation[self.kept]

    def matrix(self) -> np.ndarray:
        """As [row, point]: the spectrum of an indirect axis's rows is their product with it."""
        return self.spectrum(self.signal(np.eye(self.axis.rows, dtype=np.float32)))

    @cached_property
    def result(self) -> Axis:
        ppm, window = self.ppm[self.kept], self.recipe.window or {"kind": "none"}
        parameters = [float(window[name]) for name in WINDOWS[window["kind"]]]
        parameters += [0.0] * (window["kind"] == "gaussian")  # it is centred at time 0
        least, most = HALF_DWELL_DEGREES
        return Axis(
            self.axis.label,
            len(ppm),
            float(ppm[0]),
            float(ppm[-1]),
            self.axis.mhz,
            nucleus=self.axis.nucleus,
            direct=self.is_direct,
            sweep_hz=self.axis.sweep_hz,
            half_dwell=not self.is_direct and least < abs(self.recipe.p1 or 0) < most,
            window=Window(window["kind"], int(self.times[-1]) + 1, tuple(parameters)),
        )
