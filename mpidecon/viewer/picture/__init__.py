"""The view as a figure for a paper, in SVG or PDF."""
