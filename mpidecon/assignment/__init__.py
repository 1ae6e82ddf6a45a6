"""Spin systems, their places in the sequence, and the peaks that those predict.

Shifts are in ppm, in the order H, N, C. A weight is a likelihood, over that of the same peaks
being artefacts.
"""
