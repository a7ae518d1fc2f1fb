"""Supplier selection: one offer for each line of an order (Bosman 2022).

Where stock is short, an option may be a *split*, which buys a line under several offers. What an
option buys under one offer is a *portion*. A *top-up* buys more than is needed, to reach a
supplier's minimum or its free shipping. A minimum is *strict* if no penalty can be paid in its
place.
"""
