"""The model of one table takes the series of a long table as its columns, and so the command answers with a wide table."""

from __future__ import annotations

from typing import Sequence


def lengthen(rows: list[list[str]], lead: int, columns: Sequence[str]) -> list[list[str]]:
    """Turns a wide answer into a long one. After `lead` cells, a row has its time and the numbers of each series in turn.

    `columns` holds the names of the columns of values, as the command knows them.
    """
    header, first = rows[0], lead + 1
    ending = "_mean" if len(columns) == 1 else f"/{columns[0]}_mean"
    # In a backtest, the observed values stand before the means under the plain name.
    ids = [name.removesuffix(ending) for name in header[first:] if name.endswith(ending) and f"{name}_mean" not in header]
    width = (len(header) - first) // len(ids)
    long = [[*header[:lead], "id", *header[lead:first + width]]]
    for i, name in enumerate(ids):
        long += ([*row[:lead], name, row[lead], *row[first + i * width:first + (i + 1) * width]] for row in rows[1:])
    return long
