"""From files to files: what the Python API and the commands call."""
