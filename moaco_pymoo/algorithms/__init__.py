"""One module an algorithm, the baselines, and the registry of their names."""
