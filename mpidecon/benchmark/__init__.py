"""Spectra with known peaks, scoring against them, and sweeps over many."""
