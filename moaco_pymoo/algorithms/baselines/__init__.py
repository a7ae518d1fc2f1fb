"""The algorithms that the colonies are compared with, and what they share."""
