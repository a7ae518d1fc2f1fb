"""Choosing algorithms' parameters on some problems, and checking them on the others."""
