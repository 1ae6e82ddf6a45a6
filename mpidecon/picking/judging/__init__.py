"""Which components are peaks, and when a whole result deserves doubt."""
