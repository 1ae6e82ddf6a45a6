"""Leaving the transforms to NMRPipe."""
