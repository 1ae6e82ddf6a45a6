"""Fitting chosen peaks with a chosen shape (REDEN), on the engine of `picking`."""
