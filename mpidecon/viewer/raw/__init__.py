"""Adjusting the phases and windows of raw data on its first plane."""
