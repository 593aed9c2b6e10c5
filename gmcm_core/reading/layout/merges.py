"""Give every cell of a merged range the value that the sheet shows across it."""

from dataclasses import replace

import numpy as np

from gmcm_core.reading.grid import Grid, Indices, Stored
from gmcm_core.reading.notes import Notes, list_in_quotes
from gmcm_core.wording import counted


def with_merges_filled(grid: Grid, rows: Indices, positions: dict[str, int], notes: Notes) -> Grid:
    """The grid, filled within the rows of data. Merged titles and names are left as they are."""
    if not grid.merges or grid.stored is None:
        return grid
    source, is_data = np.arange(len(grid.texts)), np.isin(np.arange(len(grid.lines)), rows)
    count, columns = 0, set()
    for top, left, bottom, right in grid.merges:
        if not is_data[top] or not grid.texts[origin := grid.starts[top] + left].as_py():
            continue
        # Text merged across columns is a remark or a heading, so it is only filled downwards.
        across = np.arange(left, (left if grid.stored[origin] == Stored.TEXT else right) + 1)
        down = top + np.flatnonzero(is_data[top : bottom + 1])
        if (cells := grid.starts[down, None] + across).size > 1:
            source[cells] = origin
            count += cells.size - 1
            columns.update(across.tolist())
    if not count:
        return grid
    names = list_in_quotes(name for name, position in positions.items() if position in columns)
    notes.add(
        f"Merged cells were filled with the value that they show: {counted(count, 'cell')} in "
        f"{names}.",
        recodes=True,
    )
    return replace(grid, texts=grid.texts.take(source), stored=grid.stored[source])
