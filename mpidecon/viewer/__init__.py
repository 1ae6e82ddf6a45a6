"""The viewer: a local server, and in `static/` the page that it serves."""
