"""Numbers and text as the writers of all formats spell them."""

import math

import numpy as np

from mpidecon.core.peaklist import PeakList


def shift_cell(ppm: float) -> str:
    return f"{ppm:10.5f}"


def number_cell(value: float, unknown: str) -> str:
    return f"{value:.7g}" if math.isfinite(value) else unknown


def one_line(text: str) -> str:
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())


def numbers(peaks: PeakList, column: str) -> list[float]:
    """NaN where the list has no such column."""
    return np.asarray(peaks.table.get(column, np.full(len(peaks), np.nan)), float).tolist()


def aligned(rows: list[list[str]]) -> list[str]:
    """Right-justified columns between spaces."""
    widths = [min(30, max(map(len, column))) for column in zip(*rows, strict=True)]
    return [" ".join(map(str.rjust, row, widths)) for row in rows]
