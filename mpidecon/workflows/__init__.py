"""From files to files: a module for each function that the API and the commands call."""
