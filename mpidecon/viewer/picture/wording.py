"""The texts of a picture."""

import math
import re

import numpy as np
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from mpidecon.report.markup import shortened
from mpidecon.viewer.picture.view import Panel, View

RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
LOWERED = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


def printable(text: str) -> str:
    """On one line, and without the characters that XML forbids."""
    words = " ".join(text.split())
    return shortened("".join(letter if letter.isprintable() else "\ufffd" for letter in words))


def width_of(text: str, size: float) -> float:
    font = FontProperties(size=size)
    return text_to_path.get_text_width_height_descent(text, font, ismath=False)[0]


def fitted(text: str, size: float, width: float) -> str:
    """Without its units if they have no room, and else cut short."""
    if width_of(text, size) > width:
        text = text.replace(" ppm", "")
    while len(text) > 1 and width_of(text, size) > width:
        text = shortened(text, len(text) - 1)
    return text


def axis_name(view: View, number: int) -> str:
    """Axes of the same isotope are told apart by their columns in the list."""
    axis = view.axes[number]
    if not (isotope := re.fullmatch(r"(\d+)([A-Za-z]+)", axis.nucleus)):
        return printable(axis.label)
    name = isotope[1].translate(RAISED) + isotope[2]
    if sum(other.nucleus == axis.nucleus for other in view.axes) == 1:
        return name
    return f"ω{str(view.columns.index(number) + 1).translate(LOWERED)} {name}"


def title_lines(view: View, panel: Panel) -> list[str]:
    """Its name, and where it lies on the axes that it does not show."""
    hidden = [number for number in view.columns if number not in panel.axes]
    if panel.is_projection:
        depth = f"projected along {' and '.join(axis_name(view, number) for number in hidden)}"
    else:
        place = panel.low if panel.name else np.floor(panel.low + 0.5)  # a strip's, or its plane's
        depth = ", ".join(_shift(view, number, place[number]) for number in hidden)
    return [line for line in (printable(panel.name), depth) if line]


def _shift(view: View, number: int, point: float) -> str:
    """To about a tenth of the line width."""
    axis = view.axes[number]
    decimals = max(1, math.ceil(-math.log10(view.fwhm[number] * abs(axis.step_ppm) / 5)))
    return f"{axis_name(view, number)} {axis.ppm(point):z.{decimals}f} ppm"
