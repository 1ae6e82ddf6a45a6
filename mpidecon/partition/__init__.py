"""How work is cut up: blocks of points and groups of peaks. Geometry only."""
