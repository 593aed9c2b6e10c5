"""Fit one table with each method from one start, and record what happened."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import numpy as np
from sklearn.cluster import KMeans

from gmcm_core import GMCM, Mixture, Reproducibility, scaled_ranks
from gmcm_core.fitting.driver import drain
from gmcm_core.fitting.methods import MAIN_METHODS, METHODS

Record = dict[str, Any]
Model = TypeVar("Model", GMCM, Reproducibility)


class Budget(NamedTuple):
    replicates: int  # data sets in each setting
    max_iter: int
    sizes: tuple[int, ...]  # the values of K and of p
    gene_stride: int  # every so many genes are kept
    learning_rate: float = 0.001  # AD-GMCM's, for clustering


FULL = Budget(replicates=30, max_iter=750, sizes=(2, 3, 4), gene_stride=1)
QUICK = Budget(replicates=1, max_iter=30, sizes=(2,), gene_stride=20)
_SIGNAL_RATE = 0.01  # AD-GMCM's learning rate for reproducibility
_ROUNDING = 1e-9  # a smaller fall in the log-likelihood is no step downhill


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

    def fit(method: str, start: Mixture | str) -> GMCM:
        model = GMCM(
            K,
            covariance_type="full",
            method=method,
            init=start,
            prior_strength=0,
            ties="max",
            max_iter=budget.max_iter,
            learning_rate=budget.learning_rate,
            inverse=inverse if "inverse" in METHODS[method].settings else "exact",
        )
        return drain(model.fit_steps(values))

    def judge(model: GMCM) -> Record:
        return score(model) | {"degenerate": bool(model.solution_.flaws)}

    return _contest(fit, kmeans_start(values, K, "max"), judge, lambda model: model.mixture_)


def signal_contest(
    scores: np.ndarray,
    evidence: str,
    start: tuple[float, ...],
    budget: Budget,
    score: Callable[[Reproducibility], Record],
) -> list[Record]:
    def fit(method: str, start: tuple[float, ...] | str) -> Reproducibility:
        model = Reproducibility(
            evidence,
            method=method,
            init=start,
            max_iter=budget.max_iter,
            learning_rate=_SIGNAL_RATE,
        )
        return drain(model.fit_steps(scores))

    def estimate(model: Reproducibility) -> tuple[float, ...]:
        return model.null_weight_, model.mean_, model.sd_, model.correlation_

    def judge(model: Reproducibility) -> Record:
        return score(model) | {"estimate": estimate(model), "verdict": model.verdict_}

    return _contest(fit, start, judge, estimate)


def _contest(
    fit: Callable[[str, Any], Model],
    start: object,
    judge: Callable[[Model], Record],
    as_start: Callable[[Model], object],
) -> list[Record]:
    """A published method that ends above the exact method is followed up in two ways.

    The exact method goes on from that method's end ("continued"), which shows whether that is on
    another hill; and it runs from its own several starts ("searched").
    """
    models = {method: fit(method, start) for method in MAIN_METHODS}
    records = {m: {"method": m} | describe(model) | judge(model) for m, model in models.items()}
    winner = max(MAIN_METHODS, key=lambda method: models[method].log_likelihood_)
    if winner != "exact":
        for name, other in (("continued", as_start(models[winner])), ("searched", "auto")):
            records[winner][name] = fit("exact", other).log_likelihood_
    return list(records.values())


def describe(model: GMCM | Reproducibility) -> Record:
    return {
        "log_likelihood": model.log_likelihood_,
        "iterations": model.n_iter_,
        "downhill": int((model.trace_["log_likelihood"].diff() < -_ROUNDING).sum()),
        "status": model.status_,
    }
