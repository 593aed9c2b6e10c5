"""Which columns of a table are scores from replicate experiments, and which give their signs."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from itertools import combinations, permutations

import numpy as np
import pandas as pd

from gmcm_core.columns import Column, Ground
from gmcm_core.copula.ranks import as_numbers, scaled_ranks
from gmcm_core.idr.agreement import odd_one_out, same_order
from gmcm_core.idr.direction import looks_like_p_values
from gmcm_core.idr.evidence import DIRECTIONS, not_two_experiments

_EXAMINED_ROWS = 50_000
_LISTED = 12
# These objections rule a column out as a feature for clustering, but not as a score.
_STILL_SCORES = (None, Ground.SAME_ORDER, Ground.INFINITE)
# The least rank correlation between an effect's absolute value and a score, for the two to be
# paired. A fold change has about 0.6 with its own score even when standard errors are noisy, and
# about 0 with that of another comparison.
_OWN_EFFECT = 0.3
_SHORT_SPAN = 0.01  # rule of thumb: a genomic interval is shorter than this share of its start

_PLACES = {"start", "end", "stop", "pos", "position", "summit", "bp", "length", "width", "size"}
# Patterns for the column names that differential-analysis tools write. The first match wins.
_KINDS = {
    "adjusted p-value": r"p ?adj\w*|adj\w*|fdr|q|q ?val\w*",
    "standard error": r"se|sd|std ?err\w*|error",
    "statistic": r"[tz]|[tz]? ?stat\w*|[tz] ?(score|value)",
    "effect": r"(log ?|l)?fc|fold\w*|beta|effect|estimate",
    "mean level": r"base ?mean|ave ?expr|log ?cpm",
}
_P_KINDS = ("p-value", "adjusted p-value")
_NO_EVIDENCE = ("standard error", "mean level")
_SUITED = {"low": _P_KINDS, "absolute": ("statistic", "effect"), "high": ()}
_NUMBERING = r"rep|replicate|run|exp|experiment|first|second|third|fourth|[a-z]"


class UnclearColumns(ValueError):
    """The columns cannot be chosen automatically. The message gives the reason and candidates."""


def propose_replicates(frame: pd.DataFrame, columns: list[Column], evidence: str) -> list[str]:
    """Choose the score columns of a table that holds several experiments.

    They are two or more columns of one kind, such as p-values, and none is a genomic coordinate or
    a monotone function of another. Raises `UnclearColumns` unless there is one clear choice.
    """
    frame = frame.head(_EXAMINED_ROWS)
    candidates = _candidates(frame, columns)
    kind, copies = {name: _kind(frame[name]) for name in candidates}, _copies(frame, candidates)
    repeated = {b for a, b in copies if kind[a] == kind[b]}
    groups = _suited(
        _several((n for n in candidates if n not in repeated), kind.__getitem__), evidence
    )
    if copies and not groups:
        raise UnclearColumns(f"{not_two_experiments(*copies[0])} {_listing(candidates)}")
    if len(groups) == 1:
        families = list(_several(groups[0], _stem).values())
        if len(families) == 1:
            return _agreeing(frame, families[0], evidence)
        if not families:
            names = _agreeing(frame, groups[0], evidence)
            if kind[names[0]] != "score" or _on_one_scale(frame[names]):
                return names
    raise UnclearColumns(
        f"It is not clear which columns are the experiments. {_listing(candidates)}"
    )


def propose_score(frame: pd.DataFrame, columns: list[Column], evidence: str) -> str:
    """The one column of a single experiment's table that suits the evidence."""
    frame = frame.head(_EXAMINED_ROWS)
    candidates = _candidates(frame, columns)
    groups = _suited(_grouped(candidates, lambda name: _kind(frame[name])), evidence)
    if len(groups) == 1 and len(groups[0]) == 1:
        return groups[0][0]
    raise UnclearColumns(f"It is not clear which column is the score. {_listing(candidates)}")


def propose_signs(frame: pd.DataFrame, scores: list[str], evidence: str) -> list[str]:
    """For each score column, the column that gives the sign of its effect; [] if any has none.

    That column is named like a fold change or a statistic, takes both signs, and its absolute value
    correlates more with that score than with any other. With "absolute" evidence, signed scores
    give their own signs.
    """
    frame = frame.head(_EXAMINED_ROWS).select_dtypes("number")
    if len(scores) < 2 or set(scores) - set(frame):
        return []
    signed = [name for name, column in frame.items() if (column < 0).any() and (column > 0).any()]
    if evidence == "absolute" and set(scores) <= set(signed):
        return list(scores)
    kinds = {name: _kind(frame[name]) for name in signed if name not in scores}
    sizes = frame[[name for name, kind in kinds.items() if kind in ("effect", "statistic")]].abs()
    if sizes.shape[1] < len(scores):
        return []
    sizes, strengths = sizes.astype(float).rank(), DIRECTIONS[evidence](frame[scores].astype(float))
    with np.errstate(all="ignore"):  # a constant column correlates with nothing
        follows = strengths.rank().apply(sizes.corrwith).fillna(0)
    found = []
    for score in scores:
        own = follows[score][(follows.idxmax(axis=1) == score) & (follows[score] > _OWN_EFFECT)]
        if own.empty:
            return []
        found.append(max(own.index, key=lambda name: (kinds[name] == "effect", own[name])))
    return found


def _candidates(frame: pd.DataFrame, columns: list[Column]) -> list[str]:
    """The numeric columns that are neither IDs, codes nor coordinates."""
    names = [c.name for c in columns if c.continuous and c.ground in _STILL_SCORES]
    whole = {name: frame[name].to_numpy(dtype=float, na_value=np.nan) for name in names}
    whole = {name: v for name, v in whole.items() if np.array_equal(v, v.round(), equal_nan=True)}
    places = {name for name in whole if _PLACES & set(_words(name))}
    for start, end in permutations(whole, 2):
        if (whole[end] > whole[start]).all():
            span = np.median(whole[end] - whole[start])
            if span < _SHORT_SPAN * np.median(whole[start]):
                places |= {start, end}
    return [name for name in names if name not in places]


def _copies(frame: pd.DataFrame, names: list[str]) -> list[tuple[str, str]]:
    """The pairs of columns in which one is a monotone function of the other, or of its size."""
    values = dict(zip(names, as_numbers(frame[names]).T, strict=True))
    return [(a, b) for a, b in combinations(names, 2) if same_order(values[a], values[b])]


def _suited(kinds: dict[str, list[str]], evidence: str) -> list[list[str]]:
    """Of the columns grouped by kind, the group that best suits `evidence`, or all that might."""
    for kind in _SUITED[evidence]:
        if kind in kinds:
            return [kinds[kind]]
    others = [names for kind, names in kinds.items() if kind not in (*_P_KINDS, *_NO_EVIDENCE)]
    return others or [names for kind, names in kinds.items() if kind in _P_KINDS]


def _agreeing(frame: pd.DataFrame, names: list[str], evidence: str) -> list[str]:
    """Drop the columns that correlate poorly with the rest, one at a time, keeping at least two."""
    while len(names) > 2:
        values = as_numbers(frame[names].dropna())
        if (odd := odd_one_out(scaled_ranks(DIRECTIONS[evidence](values)))) is None:
            break
        names = names[:odd] + names[odd + 1 :]
    return names


def _on_one_scale(scores: pd.DataFrame) -> bool:
    """Whether the middle 80% of all the columns overlap."""
    return bool(scores.quantile(0.1).max() <= scores.quantile(0.9).min())


def _kind(series: pd.Series) -> str:
    words = " ".join(_words(str(series.name)))
    named = (kind for kind, pattern in _KINDS.items() if re.search(rf"\b({pattern})\b", words))
    kind = next(named, "score")
    return "p-value" if kind in ("score", "statistic") and looks_like_p_values(series) else kind


def _stem(name: str) -> str:
    """A name without its replicate number, so that "score_rep1" and "score_rep2" are equal."""
    return " ".join(word for word in _words(name) if not re.fullmatch(_NUMBERING, word))


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())


def _grouped(names: Iterable[str], key: Callable[[str], str]) -> dict[str, list[str]]:
    groups = defaultdict(list)
    for name in names:
        groups[key(name)].append(name)
    return dict(groups)


def _several(names: Iterable[str], key: Callable[[str], str]) -> dict[str, list[str]]:
    return {label: group for label, group in _grouped(names, key).items() if len(group) > 1}


def _listing(names: list[str]) -> str:
    if not names:
        return "No column holds continuous scores."
    more = f" and {len(names) - _LISTED} more" if len(names) > _LISTED else ""
    return f"Candidates: {', '.join(f'“{name}”' for name in names[:_LISTED])}{more}."
