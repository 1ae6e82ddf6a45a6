"""Spectra with known peaks, and scoring against them."""
