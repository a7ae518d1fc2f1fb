"""Ant colonies and IBEA for pymoo."""
