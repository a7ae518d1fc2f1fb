"""Supplier selection: one offer for each line of an order (Bosman 2022)."""
