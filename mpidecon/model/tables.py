"""From model peaks on the grid to columns in ppm, Hz and the spectrum's units."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mpidecon.core.axis import Axis, AxisName, find_axis, ppm_at
from mpidecon.core.errors import InputError
from mpidecon.core.peaklist import KINDS, Table, numbered, texts
from mpidecon.kernels.lineshape import BROADENING_STEP
from mpidecon.kernels.mismatch import lopsidedness
from mpidecon.kernels.patch import SignalModel
from mpidecon.model.components import size_of
from mpidecon.model.movement import moves
from mpidecon.partition.groups import chains_of

OVERLAPPED = 1.5  # FWHM between centres
EDGE = 1.0  # FWHM from the end of an axis
POOR_FIT = 3.0
ABSORBED = 3.0  # a wrong shape moves the height by about this many times what the fit leaves of it
CLEAR_OF_RIDGE = 15.0  # local sd: a tall peak is the cause of its t1 noise, not its victim

Flags = dict[str, np.ndarray]
"""For each flag word, whether each peak has it."""


@dataclass(frozen=True, eq=False)
class Tabulator:
    axes: Sequence[Axis]
    order: list[int]  # of the axes' columns
    model: SignalModel

    def peak_table(self, rows: np.ndarray, margin: np.ndarray, turns: np.ndarray) -> Table:
        """`margin` is each peak's height over what it needs.

        `turns` counts the periods, in points, from its observed to its true position.
        """
        fold = turns * np.sign([axis.step_ppm for axis in self.axes]).astype(int)
        aliasing = fold * np.nan_to_num([axis.sweep_ppm for axis in self.axes])
        table, noise = self.model.table, self.model.noise.plane_sd[0]
        hz = np.array([axis.step_hz for axis in self.axes])
        step = np.abs([axis.step_ppm for axis in self.axes])
        broadening = rows["broadening"]
        growth = table.fwhm_of(broadening + BROADENING_STEP / 2) - table.fwhm_of(
            broadening - BROADENING_STEP / 2
        )
        area = table.area_of(broadening).prod(axis=1)
        by_shape = rows["height"][:, 0] * self._error_by_shape(rows)
        nuclei = np.array([[axis.nucleus for axis in self.axes]], object).repeat(len(rows), axis=0)
        return {
            "id": np.arange(1, len(rows) + 1),
            "label": texts([""] * len(rows)),
            **self._per_axis("ppm{}", ppm_at(self.axes, rows["position"]) + aliasing),
            "height": noise * rows["height"][:, 0],
            "volume": noise * rows["height"][:, 0] * area,
            "snr": size_of(rows),
            **self._per_axis("width{}_hz", table.fwhm_of(broadening) * hz),
            "data_height": rows["data_height"],
            "confidence": confidence_of(rows, margin),
            "cluster": self._clusters(rows),
            "flags": texts([""] * len(rows)),
            **self._per_axis("nucleus{}", nuclei),
            **self._per_axis("fold{}", fold),
            **self._per_axis("ppm{}_err", rows["position_error"] * step),
            **self._per_axis(
                "width{}_hz_err", rows["broadening_error"] * growth / BROADENING_STEP * hz
            ),
            "height_err": noise * np.hypot(rows["height_error"][:, 0], by_shape),
            "volume_err": noise * np.hypot(rows["volume_error"][:, 0], by_shape) * area,
            "probability": rows["probability"],
            "kind": texts([KINDS[0]] * len(rows)),
        }

    def flags(self, rows: np.ndarray, cluster: np.ndarray, turns: np.ndarray) -> Flags:
        position, fwhm = rows["position"], self.model.table.typical_fwhm
        local_noise = self.model.noise.at(position)
        last = np.array([axis.size - 1 for axis in self.axes])
        return {
            "overlapped": np.bincount(cluster)[cluster] > 1,
            "edge": (np.minimum(position, last - position) < EDGE * fwhm).any(axis=1),
            "aliased": turns.any(axis=1),
            "poor_fit": rows["misfit"] > POOR_FIT,
            "moves": moves(rows, fwhm),
            "ridge": (local_noise > 1) & (size_of(rows) < CLEAR_OF_RIDGE * local_noise),
        }

    def series_table(self, rows: np.ndarray, peaks: Table) -> Table:
        count, noise = rows["height"].shape[1], self.model.noise.plane_sd
        area = self.model.table.area_of(rows["broadening"]).prod(axis=1)
        shifts = [f"ppm{number + 1}" for number in range(len(self.axes))]
        return {
            **{name: peaks[name].repeat(count) for name in ("id", "label")},
            "plane": np.tile(np.arange(1, count + 1), len(rows)),
            "file": texts([""] * count * len(rows)),
            "value": np.full(count * len(rows), np.nan),
            "height": (noise * rows["height"]).ravel(),
            "height_err": (noise * rows["plane_error"]).ravel(),
            "volume": (noise * rows["height"] * area[:, None]).ravel(),
            **{name: peaks[name].repeat(count) for name in (*shifts, "flags")},
            "scale_err": self._error_of_scale(rows).repeat(count),
        }

    def _error_of_scale(self, rows: np.ndarray) -> np.ndarray:
        """The fraction by which all of a peak's heights may be wrong together."""
        strongest = np.arange(len(rows)), np.abs(rows["height"]).argmax(axis=1)
        shared = (rows["height_error"] ** 2 - rows["plane_error"] ** 2)[strongest].clip(0) ** 0.5
        return np.asarray(np.hypot(shared / size_of(rows).clip(1e-30), self._error_by_shape(rows)))

    def _error_by_shape(self, rows: np.ndarray) -> np.ndarray:
        """Of a height, as a fraction: by its own line's distortion, and by that of all lines."""
        common = np.linalg.norm(lopsidedness(self.model.table))
        return np.asarray(ABSORBED * np.hypot(rows["shape_error"], common))

    def _per_axis(self, pattern: str, values: np.ndarray) -> Table:
        return numbered(pattern, values[:, self.order])

    def _clusters(self, rows: np.ndarray) -> np.ndarray:
        """Chains of overlapping peaks, numbered from 1 in the order of their first rows."""
        chain = chains_of(rows["position"] / (OVERLAPPED * self.model.table.typical_fwhm))
        return 1 + np.unique(chain, return_inverse=True)[1]


def confidence_of(rows: np.ndarray, margin: np.ndarray) -> np.ndarray:
    """The lesser of the probability and 1 - 0.5^(margin^2), so 0.5 or more for a listed peak."""
    return np.asarray(np.fmin(rows["probability"], 1 - 0.5 ** np.minimum(margin, 10) ** 2))


def flag_words(flags: Flags) -> np.ndarray:
    raised = np.column_stack(list(flags.values())).tolist()
    return texts(
        [" ".join(word for word, on in zip(flags, row, strict=True) if on) for row in raised]
    )


def column_order(axes: Sequence[Axis], names: Sequence[AxisName] | None) -> list[int]:
    """The axis of each column of shifts."""
    order = list(range(len(axes))) if names is None else [find_axis(axes, name) for name in names]
    if sorted(order) != list(range(len(axes))):
        raise InputError(f"--axis-order must name each of the {len(axes)} axes once")
    return order
