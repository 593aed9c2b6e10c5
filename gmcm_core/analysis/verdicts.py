"""Whether the clusters are real and stable, in words that pages, report and command share."""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import connected_components

from gmcm_core.estimators.gmcm import GMCM
from gmcm_core.estimators.stability import Stability
from gmcm_core.judging.valleys import DEEP_VALLEY
from gmcm_core.wording import counted

RESAMPLES = 20
# With fewer refits, no cluster is called stable. Even over this many, one that breaks up in every
# fourth refit holds in all of them 6% of the time.
FEW_RESAMPLES = 10
STABLE, UNSTABLE = 0.75, 0.6  # mean Jaccard overlaps, as Hennig (2007) reads them
TITLES = {"distinct": "Distinct", "overlapping": "Overlapping", "none": "No evidence of groups"}

_LISTED = 6


class Verdict(NamedTuple):
    sentence: str
    pairs: str  # which clusters run together
    next_step: str
    trusted: bool = False  # distinct clusters of a fit that converged

    def __str__(self) -> str:
        return " ".join(filter(None, (self.sentence, self.pairs, self.next_step)))

    @classmethod
    def of(cls, model: GMCM, names: Sequence[str] = ()) -> "Verdict":
        """`names` are the user's, with "" for a cluster that has none."""
        if model.verdict_ is None:
            return cls("This fit was saved without a verdict.", "", "Fit again to get one.")
        sentence, pairs, step = _finding(model, names)
        if model.converged_:
            return cls(sentence, pairs, step, model.verdict_ == "distinct")
        sentence = f"Provisionally, {sentence[0].lower()}{sentence[1:]}"
        return cls(sentence, pairs, "Let a fit converge before you rely on this.")


def title(verdict: str | None) -> str:
    return TITLES.get(verdict or "", "No verdict")


def joined_pairs(model: GMCM) -> list[tuple[int, int]]:
    """The pairs with no deep valley between them, the shallowest first."""
    depths = model.separation_
    pairs = [pair for pair in combinations(range(len(depths)), 2) if depths[pair] <= DEEP_VALLEY]
    return sorted(pairs, key=depths.__getitem__)


def _finding(model: GMCM, names: Sequence[str]) -> tuple[str, str, str]:
    K, counts, other = model.n_components_, model.counts_, _other_number(model)
    if model.verdict_ == "distinct":
        sentence = f"The {K} clusters are distinct: few rows lie between any two of them."
        return sentence, "", other or "Next, see what sets each apart, and how stable it is."
    distinct = counts[counts["verdict"] == "distinct"].sort_values("bic")["n_components"]
    better = f"Switch to {distinct.iloc[0]} clusters, which are distinct." if len(distinct) else ""
    search = "Let the search choose the number of clusters." if len(counts) == 1 else ""
    if K == 1 and (search or (model.n_components == 1 and (counts["verdict"] != "none").any())):
        sentence = "One cluster was asked for, which says nothing about groups."
        return sentence, "", better or search or "Look at the other numbers of clusters."
    if model.verdict_ == "none":
        these = "more clusters" if K == 1 else f"these {K} clusters"
        sentence = f"There is no evidence of groups: {these} fit no better than one group does."
        step = better or search or "Try other features, or more rows."
        return sentence, "", f"That is no proof that there are none. {step}"
    if not joined_pairs(model):
        if model.solution_.flaws:
            reason, step = "the solution is degenerate", "See the warning, and try fewer clusters."
        else:
            reason = f"the smallest has only {min(model.solution_.sizes)} rows, which may be strays"
            step = "Look at those rows, or try fewer clusters."
        return f"The {K} clusters cannot be called distinct, since {reason}.", "", better or step
    clouds, strays, joined = _clouds(model), stray_clusters(model), joined_pairs(model)
    apart = [pair for pair in combinations(range(K), 2) if pair not in joined]
    step = "Merge those that overlap, or use them as segments rather than as kinds."
    if len(clouds) > 1:
        sentence = f"The {K} clusters make {len(clouds)} groups that lie apart."
        pairs = _clouds_sentence(clouds, names)
    elif apart:
        sentence = f"Some of the {K} clusters lie apart, and others overlap them."
        pairs = f"Apart: {_pairs(apart, names)}. Overlapping: {_pairs(joined, names)}."
    else:
        sentence = f"The {K} clusters overlap: they are parts of one cloud, without borders."
        pairs, step = "", "Use them as segments rather than as kinds, or try other features."
    if strays:
        pairs += f" Cluster {_short(strays[0], names)} only gathers stray rows."
    return sentence, pairs.strip(), better or search or other or step


def _other_number(model: GMCM) -> str:
    K, other = model.n_components_, model.runner_up_
    if other is None or other == K:
        return ""
    distinct = model.counts_.query("verdict == 'distinct'")["n_components"].tolist()
    if other in distinct:
        *fewer, most = (str(count) for count in distinct if count != K)
        if not fewer:
            return f"{other} clusters are distinct too, and a defensible choice."
        return f"{', '.join(fewer)} or {most} clusters are distinct too; try {other} first."
    return f"{other} clusters are defensible too: they fit better, but some of them overlap."


def stray_clusters(model: GMCM) -> list[int]:
    """Those that only gather stray rows, and have not been merged into another."""
    clusters = model.cluster_of_component_
    flagged = [clusters[flaw.cluster] for flaw in model.solution_.flaws if flaw.kind == "strays"]
    return [int(k) for k in flagged if (clusters == k).sum() == 1]


def _clouds(model: GMCM) -> list[list[int]]:
    """Groups of clusters that are linked by shallow valleys. Clusters of strays are left out."""
    kept = np.setdiff1d(np.arange(model.n_components_), stray_clusters(model))
    count, cloud = connected_components(model.separation_[np.ix_(kept, kept)] <= DEEP_VALLEY)
    return [kept[cloud == number].tolist() for number in range(count)]


def _short(k: int, names: Sequence[str]) -> str:
    return f"“{names[k]}”" if names and names[k] else str(k + 1)


def _listed(clusters: list[int], names: Sequence[str]) -> str:
    *others, last = (_short(k, names) for k in clusters)
    return f"{', '.join(others)} and {last}" if others else last


def _clouds_sentence(clouds: list[list[int]], names: Sequence[str]) -> str:
    alone = [cloud[0] for cloud in clouds if len(cloud) == 1]
    parts = [f"Clusters {_listed(cloud, names)} overlap." for cloud in clouds if len(cloud) > 1]
    if len(alone) > 1:
        parts.insert(0, f"Clusters {_listed(alone, names)} each stand alone.")
    elif alone:
        parts.insert(0, f"Cluster {_listed(alone, names)} stands alone.")
    return " ".join(parts)


def _pairs(pairs: list[tuple[int, int]], names: Sequence[str]) -> str:
    shown = [_listed(list(pair), names) for pair in pairs[:_LISTED]]
    if len(pairs) > _LISTED:
        shown.append(f"and {counted(len(pairs) - _LISTED, 'more pair')}")
    return "; ".join(shown)


def stability_word(overlap: float) -> str:
    return "stable" if overlap >= STABLE else "doubtful" if overlap >= UNSTABLE else "unstable"


def stability_sentence(stability: Stability, names: Sequence[str] = ()) -> str:
    scores, refits = stability.clusters, counted(stability.n_resamples, "refitted resample")
    weak = [k for k in scores.argsort().tolist() if scores[k] < STABLE]
    if weak:
        shown = ", ".join(f"{_short(k, names)} ({scores[k]:.2f})" for k in weak[:_LISTED])
        more = f" and {len(weak) - _LISTED} more" if len(weak) > _LISTED else ""
        subject = f"clusters {shown}{more} fall" if len(weak) > 1 else f"cluster {shown} falls"
        sentence = f"Over {refits}, {subject} short of the score of {STABLE} that counts as stable."
    elif stability.n_resamples < FEW_RESAMPLES:
        sentence = f"The clusters held over {refits}, which is too few to call them stable."
    else:
        sentence = f"Every cluster is stable over {refits} (lowest score {scores.min():.2f} of 1)."
    if stability.n_failed:
        sentence += f" Left out, since they could not be refitted: {stability.n_failed} more."
    return sentence


def count_rule(model: GMCM) -> str:
    """The rule by which a search chose its number of clusters."""
    if model.criterion == "auto" and model.solution_.verdict == "distinct":
        return "BIC among distinct solutions"
    if model.criterion == "auto" and model.solution_.n_components > 1:
        return "the rule of the fewest clusters with three quarters of the best gain in BIC"
    return criterion_of(model).upper()


def family_rule(model: GMCM) -> str:
    """The rule by which a search chose among covariance families."""
    if model.criterion == "auto" and model.solution_.n_components > 1:
        return "a vote among the shapes that fit well"
    return criterion_of(model).upper()


def criterion_of(model: GMCM) -> str:
    """The column of `counts_` that its search went by."""
    return "icl" if model.criterion == "icl" else "bic"


def count_titles(counts: pd.DataFrame) -> dict[int, str]:
    pairs = zip(counts["n_components"].tolist(), counts["verdict"], strict=True)
    return {
        K: f"{K} clusters: {title(verdict).lower()}" if K > 1 else "1 cluster"
        for K, verdict in pairs
    }
