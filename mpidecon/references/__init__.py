"""A 2D list on a spectrum: its axes, its offset, the picks that it owns, and NOESY symmetry."""
