"""UnidecNMR: the spectrum is deconvolved into sources, which are clustered into peaks."""
