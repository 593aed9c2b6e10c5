"""Axes for durations, and for values that span decades and go below 0, as a cytometer's do.

The latter are drawn at asinh(value / cofactor), which is linear near 0 and logarithmic far from
it, under ticks that give the values themselves.
"""

from typing import Any

import numpy as np

from gmcm_core.columns.scales import Scale
from gmcm_core.measurement.durations import as_duration

_TICKS = 6  # at most, about
_ROUND_SECONDS = np.array([1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800])
_ROUND_HOURS = np.array([1, 2, 3, 6, 12, 24])
_SUFFIXES = {6: "M", 3: "k"}


def placed(scale: Scale, values: np.ndarray) -> np.ndarray:
    """Where to draw these values."""
    return np.arcsinh(values / scale.cofactor) if scale.cofactor else values


def ticks(scale: Scale, low: float, high: float) -> dict[float, str]:
    """Labels by value, for round ticks on an axis from `low` to `high`, as `placed` gives them.

    Empty if plain numbers will do.
    """
    if scale.cofactor:
        return _decades(scale.cofactor, low, high)
    if not scale.is_duration or not high - low > 2:
        return {}
    ideal = (high - low) / _TICKS
    hours = np.outer(10.0 ** np.arange(8), [2, 5, 10]).ravel()
    steps = np.concatenate([_ROUND_SECONDS, 3600 * _ROUND_HOURS, 3600 * hours[hours > 24]])
    step = steps[min(int(steps.searchsorted(ideal)), len(steps) - 1)]
    marks = step * np.arange(np.ceil(low / step), np.floor(high / step) + 1)
    return {mark: as_duration(mark) for mark in marks.tolist()}


def plotly_axis(scale: Scale, places: np.ndarray) -> dict[str, Any]:
    """The properties of a Plotly axis on which these places are drawn."""
    present = places[np.isfinite(places)]
    if not len(present) or not (marks := ticks(scale, present.min(), present.max())):
        return {}
    return {"tickvals": placed(scale, np.array([*marks])).tolist(), "ticktext": [*marks.values()]}


def _decades(cofactor: float, low: float, high: float) -> dict[float, str]:
    """Ticks for an arcsinh axis: 0, and the powers of ten on either side that do not crowd it."""
    least, most = cofactor * np.sinh([low, high])
    first = int(np.ceil(np.log10(cofactor / 2)))
    last = int(np.floor(np.log10(max(abs(least), abs(most), cofactor))))
    marks = {0.0: "0"}
    for power in range(first, last + 1, 1 + (last - first) // _TICKS):
        unit = next((unit for unit in _SUFFIXES if unit <= power < unit + 3), 0)
        text = f"{10.0 ** (power - unit):g}{_SUFFIXES.get(unit, '')}"
        marks |= {10.0**power: text, -(10.0**power): f"-{text}"}
    return {mark: marks[mark] for mark in sorted(marks) if least <= mark <= most}
