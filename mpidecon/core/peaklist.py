"""Peak lists, and the tables of named columns that they are made of."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from mpidecon.core.errors import InputError

Table = dict[str, np.ndarray]
"""Columns of equal length. An unknown value is NaN, "" or, for an id, 0."""

KINDS = ("main", "side_chain", "minor")


class PeakList:
    """Peaks with a shift per axis, a label each, and any further columns.

    `peaks["height"]` gives a column by its name in `peaks.csv`, and `peaks.table` all of them.
    `peaks[peaks["snr"] > 20]` is a list of some peaks, and iterating gives a dict per peak.
    """

    def __init__(
        self,
        ppm: ArrayLike,
        labels: Sequence[str] | np.ndarray | None = None,
        columns: Mapping[str, ArrayLike] | None = None,
    ) -> None:
        self.ppm = np.array(ppm, float)
        if self.ppm.ndim != 2 or not np.isfinite(self.ppm).all():
            raise InputError("peak positions must be finite numbers, in a row per peak")
        self.labels = texts([""] * len(self) if labels is None else labels)
        further = {name: np.asarray(values) for name, values in (columns or {}).items()}
        self.table: Table = {
            "id": np.arange(1, len(self) + 1),
            "label": self.labels,
            **numbered("ppm{}", self.ppm),
            **further,
        }
        for name, values in self.table.items():
            if values.shape != (len(self),):
                raise InputError(f"column {name!r} must have one value for each peak")
        if len(self) and (self["id"].dtype.kind not in "iu" or self["id"].min() < 1):
            raise InputError("ids must be whole numbers from 1; put names in the labels")

    @classmethod
    def from_table(cls, table: Table) -> "PeakList":
        shifts = [name for name in table if name[:3] == "ppm" and name[3:].isdigit()]
        further = {name: table[name] for name in table if name not in ("label", *shifts)}
        return cls(np.column_stack([table[name] for name in shifts]), table["label"], further)

    def __len__(self) -> int:
        return len(self.ppm)

    @overload
    def __getitem__(self, key: str) -> np.ndarray: ...
    @overload
    def __getitem__(self, key: int | slice | Sequence[int] | np.ndarray) -> "PeakList": ...
    def __getitem__(self, key: Any) -> "np.ndarray | PeakList":
        if isinstance(key, str):
            return self.table[key]
        return PeakList.from_table(rows_of(self.table, np.atleast_1d(np.arange(len(self))[key])))

    def __contains__(self, column: object) -> bool:
        return column in self.table

    def __iter__(self) -> Iterator[dict[str, Any]]:
        for row in zip(*(values.tolist() for values in self.table.values()), strict=True):
            yield dict(zip(self.table, row, strict=True))

    def __repr__(self) -> str:
        return f"PeakList({len(self)} peaks, {self.ppm.shape[1]}D)"


def texts(values: Sequence[str] | np.ndarray) -> np.ndarray:
    """A text column. Fixed-width strings would make every cell as long as the longest."""
    return np.array([str(value) for value in values], dtype=object)


def numbered(pattern: str, values: np.ndarray) -> Table:
    """A column per axis: `numbered("ppm{}", shifts)` has ppm1, ppm2 and so on."""
    return {pattern.format(number): column for number, column in enumerate(values.T, start=1)}


def rows_of(table: Table, selection: np.ndarray) -> Table:
    return {name: values[selection] for name, values in table.items()}
