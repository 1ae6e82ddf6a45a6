"""Numerics: arrays in, arrays out. Positions and widths are in grid points."""
