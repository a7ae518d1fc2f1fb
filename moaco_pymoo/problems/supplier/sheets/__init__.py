"""Reading orders and price lists in the layouts that buyers and suppliers give them.

Here a *subtable* is a `tables.layout.subtable.Subtable`: rows of one table that share a header. A
*bid tab* is a price list with columns for each supplier. A *single sheet* is both the order and the
offers.
"""
