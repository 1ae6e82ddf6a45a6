"""Grids of trials: their files, running and resuming them, and their tables and plots."""
