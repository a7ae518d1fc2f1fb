"""DC allocation: a distribution center and a vehicle for each customer."""
