"""The header of a bid tab that names its bidders in a row above the columns' names."""

import re
from itertools import pairwise

from moaco_pymoo.problems.supplier.sheets.reshaping import is_total_header
from moaco_pymoo.tables.layout.header_names import names_column
from moaco_pymoo.tables.layout.hooks import Header
from moaco_pymoo.tables.names import as_text, folded
from moaco_pymoo.tables.raw import Row
from moaco_pymoo.tables.schema import Table
from moaco_pymoo.tables.sources.grids import MAX_COLUMNS, padded

# What stands above or below a bidder's name: its place in the bidding, its address, a checklist.
_NO_NAME = re.compile(
    r"(?i:^(?:bidder|bid|vendor|supplier|contractor|rank|quote)\W*(?:no\W*)?\d+$|\blow(?:est)? bid"
    r"|^(?:yes|no|x|n/a)$|\bbox \d|@)|^\d+ \w|\d{3}[-. ]?\d|, [A-Z]{2}\b|^[\W\d]+$"
)


def stacked_header(top: list[Row], position: int, table: Table) -> Header | None:
    """Return one header such as `Acme Unit price` from a bid tab's several rows, or None.

    The lowest row repeats the same columns for each bidder, and a row above it names the bidders.
    That lowest row must be the one at `position` or one of the next two.

    The result is None if the file has no such rows.

    Args:
        top: The file's first filled rows.
        position: The index in `top` of the row that names the most columns.
    """
    width = min(max(len(cells) for _, cells in top), MAX_COLUMNS)
    grid = [[as_text(cell) for cell in padded(cells, width)] for _, cells in top]
    for lowest in range(max(position, 1), min(position + 3, len(top))):
        names, highest = _column_names(grid, lowest)
        groups = _bidders_columns(names, table)
        found = _row_of_bidders(grid[:highest], groups) if groups else None
        if found is None:
            continue
        row, bidders = found
        for column, name in enumerate(names):  # such as `Item`, merged over the header's rows
            if not name and not any(column in group for group in groups):
                source = next((r for r in range(highest - 1, row - 1, -1) if grid[r][column]), None)
                if source is not None:
                    names[column], grid[source][column] = grid[source][column], ""
        for bidder, group in zip(bidders, groups, strict=True):
            for column in group:
                # A bidder whose columns have other names than the first's is inside a group.
                bidder = grid[row][column].split("\n")[0].strip() or bidder
                names[column] = f"{bidder} {names[column]}" if names[column] else ""
                grid[row][column] = ""
        while not names[-1]:
            names.pop()
        names += [""] * (len(top[lowest][1]) - len(names))
        return Header(lowest, names, [(top[r][0], grid[r]) for r in range(highest)])
    return None


def _column_names(grid: list[list[str]], row: int) -> tuple[list[str], int]:
    """Return the columns' names in this row, and the position of the row in which they begin.

    They may be broken over two rows, as `Unit` above `Price` beside `Total` above `Price`. If they
    are on one row, a `Unit` just before a total is renamed `Unit price`.
    """
    above, names = grid[row - 1], list(grid[row])
    if sum(folded(cell) == "unit" for cell in above) > 1:
        return [f"{a} {b}".strip() for a, b in zip(above, names, strict=True)], row - 1
    for column, (name, following) in enumerate(pairwise(grid[row])):
        if folded(name) == "unit" and is_total_header(following):
            names[column] = "Unit price"
    return names, row


def _bidders_columns(names: list[str], table: Table) -> list[range]:
    """Return the range of columns of each bidder, or [] if no name of a price repeats.

    A range begins at its price, or earlier if the names before all the prices are the same.
    """
    keys = [folded(name) for name in names]
    prices = [p for p, name in enumerate(names) if names_column(name, "unit_price", table)]
    prices = [p for p in prices if keys.count(keys[p]) > 1]
    prices = [p for p in prices if keys[p] == keys[prices[0]]]
    if len(prices) < 2:
        return []
    # A bidder's columns may begin before its price, as with `Lead time, Price`.
    before = 0
    while before + 1 < prices[1] - prices[0] and before < prices[0]:
        earlier = {keys[p - before - 1] for p in prices}
        if len(earlier) > 1 or earlier == {""}:
            break
        before += 1
    starts = [p - before for p in prices]
    end = min(2 * starts[-1] - starts[-2], len(names))
    if any(names_column(name, "unit_price", table) for name in names[end:]):
        end = len(names)
    return [range(start, stop) for start, stop in pairwise([*starts, end])]


def _row_of_bidders(above: list[list[str]], groups: list[range]) -> tuple[int, list[str]] | None:
    """Return the position of the row that names the bidders and their names, or None.

    It has a different text over each group of columns. The nearest such row is taken, unless it
    holds addresses or the like and a higher one does not.
    """
    found = []
    for row in reversed(range(len(above))):
        names = [next(filter(None, (above[row][c] for c in group)), "") for group in groups]
        names = [name.split("\n")[0].strip() for name in names]  # an address may follow
        if all(names) and len(set(map(folded, names))) == len(names):
            found.append((row, names))
    return min(found, key=lambda own: sum(bool(_NO_NAME.search(n)) for n in own[1]), default=None)
