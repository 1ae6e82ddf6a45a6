"""Parallel peak picking for 1D-4D NMR spectra.

    result = mpidecon.pick("hnco.ft3")
    result.peaks.ppm, result.peaks["height"]

The names in `__init__.pyi` are the whole public API. Each is imported when first used.
"""

import lazy_loader

__version__ = "0.1.0"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
