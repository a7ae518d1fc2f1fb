"""The colonies of the source papers, one in each module."""
