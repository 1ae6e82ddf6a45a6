"""What a picture shows. Places are in grid points, and values in noise sd."""

from typing import NamedTuple

import numpy as np

from mpidecon.core.axis import Axis

FORMATS = ("svg", "pdf")
CANDIDATE = "candidate"  # the kind of a doubtful peak's mark


class Marks(NamedTuple):
    places: np.ndarray  # [mark, across or up]
    kinds: np.ndarray
    labels: list[str]
    is_faint: np.ndarray


class Panel(NamedTuple):
    """One plot. What it has per shown axis is in the order across, up."""

    axes: list[int]
    low: np.ndarray  # the corners of its box, on every axis of the spectrum
    high: np.ndarray
    start: np.ndarray  # the place of its layers' first value
    layers: list[np.ndarray]  # of the spectrum and any overlay, a little larger than the box
    marks: Marks
    name: str
    pixels: np.ndarray  # its width and height on the screen
    is_projection: bool
    has_y_scale: bool


class View(NamedTuple):
    axes: tuple[Axis, ...]
    columns: list[int]  # the axis of each of the list's columns
    fwhm: np.ndarray
    rows: list[list[Panel]]
    levels: np.ndarray
    signs: tuple[int, ...]
    gain: float  # of a trace
    overlay: str
    plane_name: str  # in a series
