"""What a hover says of a row: its own cells, where the picture has moved them, and its gaps."""

from collections.abc import Mapping, Sequence

import numpy as np

from gmcm_core.analysis.views import View

_NAME_CHARACTERS = 40
_LISTED_GAPS = 5
_DIGITS = 10


def notes(
    view: View,
    rows: np.ndarray,
    features: Sequence[int],
    typed: Mapping[str, Mapping[str, list[int]]],
) -> np.ndarray:
    """Each row's hover text, with a line break before each line.

    `typed` is `Table.censored`: by column, the rows that hold each bound such as "<0.25".
    """
    values = view.spaces["observed"][rows]
    names = list(map(_short, view.features))
    lines = np.full(len(rows), "", dtype=object)
    for j in dict.fromkeys(features):
        distinct, which = np.unique(values[:, j], return_inverse=True)
        labels = [view.scales[j].label(value, _DIGITS) for value in distinct]
        cells = np.array(labels, dtype=object)[which]
        for text, its_rows in typed.get(view.features[j], {}).items():
            cells[np.isin(rows, its_rows)] = text
        lines += f"\n{names[j]}: " + cells
    own = view.columns
    for place in np.flatnonzero(view.gaps[rows]):
        absent = [own.names[j] for j in np.flatnonzero(np.isnan(own.values[rows[place]]))]
        more = f" and {len(absent) - _LISTED_GAPS} more" if len(absent) > _LISTED_GAPS else ""
        lines[place] += f"\nGaps: {', '.join(map(_short, absent[:_LISTED_GAPS]))}{more}"
    return lines


def _short(name: str) -> str:
    return name if len(name) <= _NAME_CHARACTERS else f"{name[: _NAME_CHARACTERS - 1]}…"
