"""Check a GMCM's settings, and turn them into a search."""

from typing import Any

import numpy as np
import pandas as pd

from gmcm_core.copula.mixture import Components, Mixture
from gmcm_core.copula.ranks import check_tie_rule
from gmcm_core.estimators.ranked_table import RankedTable
from gmcm_core.fitting.families import FAMILIES
from gmcm_core.fitting.methods import METHODS
from gmcm_core.fitting.options import (
    CRITERIA,
    MARGINALS,
    MAX_CLUSTERS,
    RunOptions,
    check_choice,
    check_number,
)
from gmcm_core.search.clustering import Search
from gmcm_core.search.starts import STARTS
from gmcm_core.search.workers import Workers


def cluster_counts(n_components: Any, init: Any) -> list[int] | None:
    """The numbers of clusters to try, or None to let the search decide."""
    given = None
    if isinstance(init, Mixture):
        given = init.n_components
    elif not isinstance(init, str):
        given = int(label_codes(init).max(initial=-1)) + 1
    if isinstance(n_components, str):
        check_choice("n_components, if not a number,", n_components, ["auto"])
        if given is None:
            return None
        n_components = given
    counts = list(n_components) if np.ndim(n_components) == 1 else [n_components]
    for count in counts or [n_components]:
        check_number("n_components", count, 1, MAX_CLUSTERS, whole=True)
    if given is not None and counts != [given]:
        raise ValueError(
            f"The start has {given} clusters, but n_components is {n_components}. Make them equal."
        )
    return sorted({int(count) for count in counts})


def tie_rule(ties: str, method: str) -> str:
    """The published methods fit points, so for them "auto" is the average rank."""
    check_tie_rule(ties)
    check_choice("method", method, METHODS)
    if not METHODS[method].as_published:
        return ties
    if ties == "interval":
        raise ValueError(
            f'The method "{method}" fits points, as published. For intervals, use method="exact".'
        )
    return "average" if ties == "auto" else ties


def fits_marginals(model: Any) -> bool:
    """Whether the settings ask for fitted marginals.

    A rule for ties, a published method or a mixture as `init` overrides `marginals="auto"`, since
    each is defined only on ranks.
    """
    check_choice("marginals", model.marginals, MARGINALS)
    of_ranks = model.ties != "auto" or model.method != "exact" or isinstance(model.init, Mixture)
    return model.marginals == "auto" and not of_ranks


def selects_features(model: Any) -> bool:
    if not isinstance(model.select_features, bool | np.bool_):
        raise ValueError(f"select_features must be True or False, not {model.select_features!r}.")
    if model.select_features and isinstance(model.init, Mixture):
        raise ValueError(
            "A mixture starts a fit of all columns. To select some, give another init."
        )
    return bool(model.select_features)


def plan_search(
    model: Any, table: RankedTable, counts: list[int] | None, seed: int, workers: Workers
) -> Search:
    options = RunOptions(
        model.method,
        model.max_iter,
        model.tol,
        model.learning_rate,
        model.inverse,
        model.prior_strength,
    )
    check_choice("criterion", model.criterion, CRITERIA)
    check_choice("covariance_type", model.covariance_type, ["auto", *FAMILIES])
    family = model.covariance_type
    if "covariance_type" not in METHODS[model.method].settings:
        if family not in ("auto", "full"):
            raise ValueError(
                f'The method "{model.method}" fits full covariances only, as published. For '
                f'"{family}", use method="exact".'
            )
        family = "full"
    init = _start(model.init, table)
    weighted, nominal = table.features.weights is not None, table.features.nominal
    if (weighted or nominal) and model.method != "exact":
        raise ValueError(
            f'The method "{model.method}" knows neither weights nor categories. Use method="exact".'
        )
    if nominal and isinstance(init, Components):
        raise ValueError("A mixture cannot start a fit of categories. Give labels as init.")
    if len(nominal) == table.u.shape[1] and isinstance(init, str) and init != "auto":
        raise ValueError(f'The start "{init}" needs a column with an order. Use init="auto".')
    return Search(
        table.u,
        table.summary,
        counts,
        family,
        init,
        model.criterion,
        seed,
        options,
        workers,
        table.repeats,
    )


def _start(init: Any, table: RankedTable) -> str | Components | np.ndarray:
    if isinstance(init, str):
        check_choice("init, if not a Mixture or labels,", init, ["auto", *STARTS])
        return init
    if isinstance(init, Mixture):
        if init.n_features != table.u.shape[1]:
            raise ValueError(
                f"The start has {init.n_features} features, and the table has {table.u.shape[1]}."
            )
        return init.components
    labels, n_rows = label_codes(init), len(table.features.values)
    if len(labels) != n_rows:
        raise ValueError(f"init gives {len(labels)} labels for {n_rows} rows. Give one per row.")
    if (labels[table.rows] < 0).all():
        raise ValueError("init labels no row of the fit. Give labels, or another kind of start.")
    return labels[table.rows]


def label_codes(labels: Any) -> np.ndarray:
    """Labels of any kind as 0, 1, ...; missing ones, and the label -1, as -1."""
    if np.ndim(labels) != 1:
        raise ValueError(f"init must be auto, {', '.join(STARTS)}, a Mixture, or labels.")
    series = pd.Series(labels)
    if series.dtype.kind in "if":
        series = series.mask(series == -1)
    return pd.factorize(series, sort=True)[0]
