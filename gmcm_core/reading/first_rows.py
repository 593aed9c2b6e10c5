"""One row for each ID, from a table in long format."""

from dataclasses import replace

import numpy as np
import pandas as pd

from gmcm_core.measurement.bounds import Bounds, bounds_of, record_bounds
from gmcm_core.reading.notes import Notes, in_quotes, list_in_quotes
from gmcm_core.reading.table import Table, TableError
from gmcm_core.wording import counted


def first_rows(table: Table, name: str, notes: Notes) -> Table:
    """Keep the first row for each ID in column `name`, and every row whose ID is missing."""
    if name not in table.frame:
        raise TableError(
            f"There is no column {in_quotes(name)} of IDs. "
            f"Choose from {list_in_quotes(table.frame.columns)}."
        )
    ids = table.frame[name]
    kept = (~ids.duplicated() | ids.isna()).to_numpy()
    place = np.cumsum(kept) - 1
    notes.add(
        f"Only the first row of each {in_quotes(name)} was kept, and "
        f"{counted(int((~kept).sum()), 'row')} left out."
    )
    frame = table.frame[kept].reset_index(drop=True)
    for column in table.censored:
        sides = (np.intersect1d(side, frame[column]) for side in bounds_of(frame, column))
        record_bounds(frame, {column: Bounds(*(tuple(side.tolist()) for side in sides))})

    def moved(cells: pd.Series) -> pd.Series:
        cells = cells[kept[cells.index]]
        return cells.set_axis(place[cells.index])

    return replace(
        table,
        frame=frame,
        strays={
            column: {int(place[row]): text for row, text in cells.items() if kept[row]}
            for column, cells in table.strays.items()
        },
        censored={
            column: {text: place[rows][kept[rows]].tolist() for text, rows in texts.items()}
            for column, texts in table.censored.items()
        },
        originals={column: moved(cells) for column, cells in table.originals.items()},
    )
