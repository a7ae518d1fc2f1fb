"""What every colony shares: the choice space, construction, pheromone and the archive."""
