"""Fit one table with each method from one start, and record what happened."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from sklearn.cluster import KMeans

from gmcm_core import GMCM, Mixture, Reproducibility, scaled_ranks
from gmcm_core.fitting.driver import drain
from gmcm_core.fitting.methods import METHODS

Record = dict[str, Any]


class Budget(NamedTuple):
    replicates: int  # data sets in each setting
    max_iter: int
    sizes: tuple[int, ...]  # the values of K and of p
    gene_stride: int  # every so many genes are kept


FULL = Budget(replicates=30, max_iter=750, sizes=(2, 3, 4), gene_stride=1)
QUICK = Budget(replicates=1, max_iter=30, sizes=(2,), gene_stride=20)


def kmeans_start(values: np.ndarray, K: int, ties: str) -> Mixture:
    """The start of R's GMCM package: k-means on the ranks, with diagonal covariances."""
    u = scaled_ranks(values, ties)
    labels = KMeans(K, n_init=20, random_state=0).fit_predict(u)
    groups = [u[labels == k] for k in range(K)]
    return Mixture(
        [len(group) / len(u) for group in groups],
        [group.mean(axis=0) for group in groups],
        [np.diag(group.var(axis=0, ddof=1)) for group in groups],
    ).anchored()


def cluster_contest(
    values: np.ndarray,
    K: int,
    budget: Budget,
    score: Callable[[GMCM], Record],
    inverse: str = "exact",
) -> list[Record]:
    """Full covariances, no prior and the paper's rule for ties."""

    def fit(method: str, start: Mixture) -> GMCM:
        model = GMCM(
            K,
            covariance_type="full",
            method=method,
            init=start,
            prior_strength=0,
            ties="max",
            max_iter=budget.max_iter,
            inverse="exact" if method == "exact" else inverse,
        )
        return drain(model.fit_steps(values))

    start = kmeans_start(values, K, "max")
    models = {method: fit(method, start) for method in METHODS}
    records = []
    for method, model in models.items():
        record = describe(model) | score(model) | {"degenerate": bool(model.solution_.flaws)}
        if model.log_likelihood_ > models["exact"].log_likelihood_:
            # Whether the rival found a higher hill, which the exact method can climb as well.
            record["continued"] = fit("exact", model.mixture_).log_likelihood_
        records.append(record | {"method": method})
    return records


def signal_contest(
    scores: np.ndarray,
    evidence: str,
    start: tuple[float, ...],
    budget: Budget,
    score: Callable[[Reproducibility], Record],
) -> list[Record]:
    records = []
    for method in METHODS:
        model = Reproducibility(evidence, method=method, init=start, max_iter=budget.max_iter)
        drain(model.fit_steps(scores))
        estimate = [model.null_weight_, model.mean_, model.sd_, model.correlation_]
        found = {"method": method, "verdict": model.verdict_, "estimate": estimate}
        records.append(describe(model) | score(model) | found)
    return records


def describe(model: GMCM | Reproducibility) -> Record:
    return {
        "log_likelihood": model.log_likelihood_,
        "iterations": model.n_iter_,
        "downhill": int((model.trace_["log_likelihood"].diff() < -1e-9).sum()),
        "status": model.status_,
    }
