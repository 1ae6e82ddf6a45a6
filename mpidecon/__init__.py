"""Parallel peak picking for 1D-4D NMR spectra.

    result = mpidecon.pick("hnco.ft3")
    result.peaks.ppm, result.peaks["height"]

The names below are the whole public API. Each is imported when first used.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from mpidecon.core.axis import Axis, Window
    from mpidecon.core.errors import InputError, InputWarning, Stopped
    from mpidecon.core.match import Match
    from mpidecon.core.peaklist import PeakList
    from mpidecon.core.spectrum import Spectrum
    from mpidecon.fitting.settings import FitSettings
    from mpidecon.formats.peaklists import read_peaks
    from mpidecon.matching.settings import MatchSettings
    from mpidecon.model.result import Result
    from mpidecon.picking.settings import Settings
    from mpidecon.workflows.convert import convert
    from mpidecon.workflows.export import export, read_result
    from mpidecon.workflows.fit import fit
    from mpidecon.workflows.match import match
    from mpidecon.workflows.pick import pick
    from mpidecon.workflows.process import process
    from mpidecon.workflows.runs.inputs import read_spectrum

__version__ = "0.1.0"
__all__ = [
    "Axis",
    "FitSettings",
    "InputError",
    "InputWarning",
    "Match",
    "MatchSettings",
    "PeakList",
    "Result",
    "Settings",
    "Spectrum",
    "Stopped",
    "Window",
    "convert",
    "export",
    "fit",
    "match",
    "pick",
    "process",
    "read_peaks",
    "read_result",
    "read_spectrum",
]

_MODULES = {
    "core.axis": ("Axis", "Window"),
    "core.errors": ("InputError", "InputWarning", "Stopped"),
    "core.match": ("Match",),
    "core.peaklist": ("PeakList",),
    "model.result": ("Result",),
    "core.spectrum": ("Spectrum",),
    "fitting.settings": ("FitSettings",),
    "workflows.fit": ("fit",),
    "formats.peaklists": ("read_peaks",),
    "matching.settings": ("MatchSettings",),
    "picking.settings": ("Settings",),
    "workflows.convert": ("convert",),
    "workflows.export": ("export", "read_result"),
    "workflows.runs.inputs": ("read_spectrum",),
    "workflows.match": ("match",),
    "workflows.pick": ("pick",),
    "workflows.process": ("process",),
}


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
