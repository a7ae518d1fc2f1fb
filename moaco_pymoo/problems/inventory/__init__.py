"""Inventory planning with supplier risk, and the fuzzy ranking of suppliers that feeds it."""

from moaco_pymoo.problems.inventory.ranking import rank_suppliers

__all__ = ["rank_suppliers"]
