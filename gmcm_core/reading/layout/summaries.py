"""Leave out the rows below a table that summarise it, such as Mean, SD and Total."""

import re

import numpy as np

from gmcm_core.reading.grid import Grid, Indices
from gmcm_core.reading.layout.sample import cite_rows, sample_rows
from gmcm_core.reading.notes import Notes
from gmcm_core.reading.values.durations import find_times
from gmcm_core.reading.values.numbers import is_among, tidy, to_floats_or_nan

# _PLAIN labels almost always mark a summary. _SHORT ones may be data: Max is a name, SD a state.
_PLAIN = (
    r"(grand |sub)?totals?|sum|summe|gesamt|mean|average|avg|median|mittelwert|moyenne|médiane|"
    r"promedio|mediana|gemiddelde|(std?\.?|standard) ?(dev\.?|deviation|error)|"
    r"standardabweichung|[ée]cart[- ]type|minimum|maximum"
)
_SHORT = (
    r"mw|m[eé]dia|somme|suma|s\.?d\.?|std|stdev\.?[sp]?|stabw|s\.?e\.?m?\.?|var|variance|"
    r"min|max|range|n|count|anzahl|%? ?(cv|rsd)|q[13]|iqr|[257][05]%"
)
_UNIT = r"\.?( ?%| ?\(.*\))?:?"
_PLAIN_LABEL = re.compile(rf"(?i)({_PLAIN}){_UNIT}")
_LABEL = re.compile(rf"(?i)({_PLAIN}|{_SHORT}){_UNIT}")
_TOTAL = re.compile(r"(?i)(grand |sub)?total|sum|gesamt")
_EXTREME = re.compile(r"(?i)min|max")
_MAX_SUMMARIES = 15
_CHECKED_COLUMNS = 10
_TOLERANCE = 0.01  # rule of thumb, relative: summaries are often computed from unrounded values


def without_summaries(grid: Grid, rows: Indices, notes: Notes) -> Indices:
    """Drop final rows labelled Mean, Total and so on, if their numbers match the rows above."""
    tail = sample_rows(grid, rows[2:][-_MAX_SUMMARIES:], from_end=True)
    labels = [next(filter(_LABEL.fullmatch, cells), "") for cells in tail.texts]
    if not labels[-1]:
        return rows
    first = len(labels) - 1
    while first and labels[first - 1]:
        first -= 1
    positions = np.flatnonzero(tail.numbers[first:].any(axis=0))[:_CHECKED_COLUMNS]
    columns = [_numbers(grid, rows, position) for position in positions]
    is_suspect = any(map(_PLAIN_LABEL.fullmatch, labels[first:]))
    # The last observation may itself be called Max, so try each labelled row as the first summary.
    for start in range(first, len(labels)):
        count, label = len(labels) - start, labels[start]
        if _is_category(grid, rows, label, list(tail.texts[start]).index(label)):
            continue
        agrees = _agreement(columns, labels[start:], tail.texts[start:, positions])
        if _PLAIN_LABEL.fullmatch(label):
            is_summary = 2 * agrees.sum() >= count
        else:  # an ambiguous label needs further summary rows, since one may match by chance
            is_summary = count > 1 and agrees[0] and 2 * agrees.sum() > count
        if is_summary:
            is_total = count == 1 and bool(_TOTAL.match(label))
            what, cited = "the total" if is_total else "a summary", cite_rows(grid, rows[-count:])
            notes.warn(f"Skipped as {what} of the rows above: {cited}.", recodes=not is_total)
            return rows[:-count]
        is_suspect |= bool(agrees[0])
    if is_suspect:
        cited = cite_rows(grid, tail.rows[first:])
        notes.warn(
            f"What ends the table may be a summary, but was kept as data: {cited}. "
            "If it is not an observation, delete it from the file."
        )
    return rows


def _is_category(grid: Grid, rows: Indices, label: str, position: int) -> bool:
    """Whether a label recurs in its column, as "N" beside "Y" and "average" beside "good" do."""
    uses = is_among(grid.column(rows, position).texts, (label,)).sum()
    return bool(uses > 1) and not _TOTAL.match(label)


def _numbers(grid: Grid, rows: Indices, position: int) -> np.ndarray:
    """A column parsed with a decimal point and with a decimal comma, shape (2, n)."""
    texts = grid.column(rows, position).texts
    if times := find_times(tidy(texts)):
        return np.array([times.seconds] * 2)
    return np.array([to_floats_or_nan(texts, decimal) for decimal in ".,"])


def _agreement(columns: list[np.ndarray], labels: list[str], texts: np.ndarray) -> np.ndarray:
    """For each candidate row, whether one statistic of the data explains half or more of it."""
    count = len(labels)
    agrees = np.zeros(count, bool)
    if not columns:
        return agrees
    with np.errstate(all="ignore"):
        expected = np.array([[_statistics(own[:-count]) for own in both] for both in columns])
        for row, label in enumerate(labels):
            stated = np.array([both[:, row - count] for both in columns])[..., None]
            rounding = np.array(list(map(_rounding, texts[row])))[:, None, None]
            own = expected[..., :2] if _EXTREME.match(label) else expected[..., 2:]
            close = np.abs(stated - own) <= np.maximum(_TOLERANCE * np.abs(own), rounding)
            given = np.isfinite(stated).any(axis=(1, 2)).sum()
            agrees[row] = 2 * close.any(axis=1).sum(axis=0).max() >= max(given, 1)
    return agrees


def _rounding(text: str) -> float:
    """The rounding tolerance of a cell: half a unit in its last decimal place.

    Integers get 0, since with 0.5 an ordinary rating would often pass for its column's mean.
    """
    decimals = re.search(r"[.,](\d+)$", text)
    return 0.5 * 10.0 ** -len(decimals[1]) if decimals else 0.0


def _statistics(column: np.ndarray) -> list[float]:
    """The statistics that a summary row may hold. The minimum and maximum come first."""
    values = column[np.isfinite(column)]
    if len(values) < 2:
        values = np.append(values, [0.0, 0.0]) if len(values) else np.full(2, np.nan)
    n, mean, sd = len(values), values.mean(), values.std(ddof=1)
    low, q1, median, q3, high = np.quantile(values, [0, 0.25, 0.5, 0.75, 1])
    spreads = sd, values.std(), sd**2, sd / n**0.5, high - low, q3 - q1
    return [low, high, values.sum(), n, mean, q1, median, q3, *spreads, sd / mean, 100 * sd / mean]
