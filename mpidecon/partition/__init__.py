"""How a spectrum is cut up and joined again: regions, blocks with halos, and groups of peaks."""
