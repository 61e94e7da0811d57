"""Population processes as plain numerics: no priors and no files."""
