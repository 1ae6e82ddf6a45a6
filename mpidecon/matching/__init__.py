"""Peakmatch: the offsets that bring one peak list onto another.

Below `pairing`, positions are in units of each axis's tolerance, and an offset is what is added
to the target.
"""
