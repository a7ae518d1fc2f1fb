"""The colonies, the baselines, and the registry of their names."""
