"""A person's corrections to a result: one model for the viewer, `export` and the API."""
