"""What colonies and baselines need to behave in a run as pymoo's own algorithms do."""
