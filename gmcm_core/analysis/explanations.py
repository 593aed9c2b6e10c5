"""What sets some rows apart from the rest: a cluster, or a selection."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from gmcm_core.analysis.rules import Rule, find_rule
from gmcm_core.analysis.views import Columns, sample_rows
from gmcm_core.measurement.weights import cliffs_deltas, medians, of_rows, quantiles

MEASURED_SHARE = 0.05  # of a group; fewer values say nothing of it, and may be strays

_TRAITS = 3
_NOTABLE = 0.3  # the least Cliff's delta to mention: the group's row is the higher in 65% of pairs
_TAIL = 0.05  # a group's usual range leaves out this share of its rows at each end
_BOTH_SIDES = 0.1  # a group is in the middle if this share of the others lies beyond each end
_RULE_COLUMNS = 20  # a rule may use this many of the columns that differ most
# Columns are chosen on a sample, with this many rows of the group and as many others.
_SAMPLE_ROWS, _SAMPLE_CELLS = (200, 2000), 500_000


class Trait(NamedTuple):
    """A feature's value in a group, beside the same figure for the whole table."""

    subject: str  # such as "high petal length"
    own: str
    overall: str

    def __str__(self) -> str:
        return f"{self.subject} ({self.own}; overall {self.overall})"


class Explanation(NamedTuple):
    traits: tuple[Trait, ...] = ()  # the most telling first
    rule: Rule | None = None


def explain(columns: Columns, inside: np.ndarray, among: np.ndarray) -> Explanation:
    """Describe the rows `inside` against the other rows `among`. Both are masks, (n,).

    A feature is high or low by Cliff's delta. It is middling if other rows lie on both sides of the
    group's usual range, and then scores the share of the group in that range less that of the
    others. The figures that are quoted come from every row.
    """
    columns, weights = columns.with_indicators(), columns.weights
    among = among if weights is None else among & (weights > 0)
    group, others = np.flatnonzero(inside & among), np.flatnonzero(~inside & among)
    if not len(group) or not len(others):
        return Explanation()
    limit = int(np.clip(_SAMPLE_CELLS // len(columns.names), *_SAMPLE_ROWS))
    sample = _sample(group, limit, weights), _sample(others, limit, weights)
    contrasts, middling = _scores(*(columns.values[rows] for rows in sample))
    strengths = np.maximum(np.abs(contrasts), middling)
    # A category is described by a level that the group has, rather than by one that it lacks.
    nominal = np.array([scale.nominal for scale in columns.scales])
    strengths[nominal] = contrasts[nominal].clip(0)
    telling = np.argsort(-strengths, kind="stable")[:_RULE_COLUMNS].tolist()
    traits = []
    firsts = pd.Series(telling).groupby([columns.names[j] for j in telling], sort=False).first()
    for j in firsts.tolist()[:_TRAITS]:
        if strengths[j] >= _NOTABLE:
            side = "high" if contrasts[j] > 0 else "low"
            side = "middling" if middling[j] > abs(contrasts[j]) else side
            traits.append(_trait(columns, j, side, group, others))
    return Explanation(tuple(traits), find_rule(columns, group, others, sample, telling))


def _sample(rows: np.ndarray, limit: int, weights: np.ndarray | None) -> np.ndarray:
    """Up to `limit` of the rows. With weights, a systematic resample in proportion to them."""
    if weights is None:
        return rows[sample_rows(len(rows), limit)]
    reached = weights[rows].cumsum()
    return rows[reached.searchsorted((np.arange(limit) + 0.5) / limit * reached[-1])]


def _scores(own: np.ndarray, rest: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each column, Cliff's delta, and how well the group's usual range picks it out."""
    n, m = (np.isfinite(values).sum(axis=0) for values in (own, rest))
    is_own = np.arange(len(own) + len(rest)) < len(own)
    contrasts = cliffs_deltas(np.vstack([own, rest]), is_own[None])[0]
    low, high = _usual_range(own)
    below, above = (beyond.sum(axis=0) / np.maximum(m, 1) for beyond in (rest < low, rest > high))
    left_out = ((own < low) | (own > high)).sum(axis=0) / np.maximum(n, 1)
    # The range of n rows misses 2 / (n + 1) of rows that are just like them.
    middling = below + above - left_out - 2 / (n + 1)
    middling[np.minimum(below, above) < _BOTH_SIDES] = 0
    judged = (n >= MEASURED_SHARE * len(own)) & (m > 0)
    return np.where(judged, contrasts, 0), np.where(judged, middling, 0)


def _usual_range(values: np.ndarray, weights: np.ndarray | None = None) -> np.ndarray:
    ends = [_TAIL, 1 - _TAIL]
    if weights is not None:
        return quantiles(values[:, None], ends, weights)
    return pd.DataFrame(values).quantile(ends, interpolation="nearest").to_numpy()


def _trait(columns: Columns, j: int, side: str, group: np.ndarray, others: np.ndarray) -> Trait:
    name, scale = columns.names[j], columns.scales[j]
    own, rest, everyone = (
        (columns.values[rows, j], of_rows(columns.weights, rows))
        for rows in (group, others, np.append(group, others))
    )
    if not scale.levels:
        if side == "middling":
            ends = [" to ".join(map(scale.label, _usual_range(*v)[:, 0])) for v in (own, everyone)]
            return Trait(f"middling {name}", f"mostly {ends[0]}", ends[1])
        middles = [scale.label(medians(v[:, None], weights)[0]) for v, weights in (own, everyone)]
        return Trait(f"{side} {name}", f"median {middles[0]}", middles[1])

    def share(rows: tuple[np.ndarray, np.ndarray | None], span: tuple[float, float]) -> float:
        """Of all these rows, whether they answered or not."""
        values, weights = rows
        return float(np.average((values >= span[0]) & (values <= span[1]), weights=weights))

    levels = list(scale.levels)
    spans = {
        "high": [(level, levels[-1]) for level in levels[1:]],
        "low": [(levels[0], level) for level in levels[:-1]],
        "middling": [tuple(_usual_range(*own)[:, 0])],
    }[side]
    span = max(spans, key=lambda span: share(own, span) - share(rest, span))
    first, last = map(scale.quoted, span)
    answers = {"high": f"{first} or higher", "low": f"{last} or lower"}.get(side)
    answers = first if first == last else answers or f"{first} to {last}"
    return Trait(name, f"{share(own, span):.0%} {answers}", f"{share(everyone, span):.0%}")
