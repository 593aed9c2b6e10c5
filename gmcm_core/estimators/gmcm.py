"""Clustering with a Gaussian mixture copula."""

import warnings
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import Executor
from copy import copy
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import IO, Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, DensityMixin, OneToOneFeatureMixin, TransformerMixin, clone
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from gmcm_core.copula.categories import Shares
from gmcm_core.copula.density import Posterior, draw, latent_values, posterior
from gmcm_core.copula.intervals import Ranks, places
from gmcm_core.copula.mixture import Mixture, Seed
from gmcm_core.estimators import certainty, merging
from gmcm_core.estimators.categories import unseen_warnings
from gmcm_core.estimators.conclusion import conclude, table_of_counts
from gmcm_core.estimators.features import Features, FitWarning, feature_labels
from gmcm_core.estimators.fitted import SteppedFit, seed_from
from gmcm_core.estimators.importance import importances
from gmcm_core.estimators.new_rows import as_in_training
from gmcm_core.estimators.planning import (
    cluster_counts,
    fits_marginals,
    label_codes,
    plan_search,
    selects_features,
    tie_rule,
)
from gmcm_core.estimators.ranked_table import RankedTable
from gmcm_core.estimators.reducing import plan_reduction, reduced
from gmcm_core.estimators.scoring import cells_of, cluster_posterior, criteria, labels_of
from gmcm_core.estimators.selection import kept_columns, select_columns
from gmcm_core.estimators.stability import Resampling, Stability
from gmcm_core.fitting.driver import Step, StopSignal, amended, drain
from gmcm_core.fitting.options import check_number
from gmcm_core.judging.choice import runner_up
from gmcm_core.judging.clustering import Clustering, Selection
from gmcm_core.measurement.provenance import Provenance
from gmcm_core.saving import model_file
from gmcm_core.search.workers import Workers
from gmcm_core.storage import write_atomically


class GMCM(SteppedFit, OneToOneFeatureMixin, TransformerMixin, DensityMixin, BaseEstimator):
    """Clustering with a Gaussian mixture copula model [1]_.

    Each column reaches a latent scale through an increasing map, and the clusters are Gaussian
    there. This is a scikit-learn estimator and transformer, for arrays and DataFrames; see `fit`
    for the kinds of feature. Bad input raises ValueError, with the cause and the remedy.

    The dashboard and the command have other defaults. For their fit, use
    `GMCM("auto", marginals="auto", reduce="auto")` on the features from `propose_columns`.

    Parameters
    ----------
    n_components : int, "auto" or sequence of int, default=3
        The number of clusters, up to 20; "auto", which may choose 1; or the numbers to choose
        among. All later arguments are given by keyword.
    covariance_type : str, default="auto"
        The family of the clusters' covariances:

        - "full": each cluster has its own.
        - "tied": all have the same.
        - "proportional": one matrix, times a factor for each cluster.
        - "tied_corr": one correlation matrix, with each cluster's own variances.
        - "factor": one diagonal matrix plus a few common factors. It needs four features.
        - "diag": each cluster has its own diagonal matrix.
        - "tied_diag": all have the same diagonal matrix.
        - "auto": those that the table has enough rows for, but "tied_corr" only with fitted
          marginals.
    method : {"exact", "ad-gmcm", "pem", "nelder-mead"}, default="exact"
        L-BFGS on the exact gradient, Algorithm 1 of [1]_, pseudo-EM, or a simplex search. All but
        the first are as published, with full covariances and no prior.
    init : str, Mixture or array-like of shape (n_samples,), default="auto"
        Several starts; or "kmeans", "gmm", "ward", "random", a mixture, or a label for each row.
    prior_strength : float, default=1.0
        The weight of the prior against tiny and flat clusters. 0 is plain maximum likelihood.
    ties : {"auto", "interval", "average", "max", "random"}, default="auto"
        "interval" fits ties, bounds and gaps as intervals of ranks. "auto" does so where they
        matter: given a gap, a bound, a category, a fitted marginal, or a tie of at least 10 rows
        and 5% of a column. Otherwise, and for the published methods, it is "average". That, "max"
        (the rule of [1]_ and of R's GMCM) and "random" give each cell one rank, and fit only the
        complete rows. With "random", rows are still assigned by their average ranks.
    criterion : {"auto", "bic", "icl"}, default="auto"
        Chooses among families and numbers of clusters. "bic" and "icl" take the lowest. With "auto"
        the families vote, and the number of clusters is that with the best BIC among distinct
        solutions, or else the fewest with three quarters of the best gain in BIC over one group.
    max_iter : int, default=1000
        The most iterations of any one run.
    tol : float, default=1e-4
        A run ends when its objective changes by less (per 1,000 rows, for the exact method).
    learning_rate : float, default=1e-3
        Adam's, for "ad-gmcm".
    inverse : {"exact", "grid", "taylor"}, default="exact"
        How "ad-gmcm" and "pem" find the latent values. "grid" interpolates the quantiles as [1]_
        does, and "taylor" replaces each component's distribution function by its tangent.
    random_state : int, Generator or None, default=0
        The seed.
    reduce : int, "auto" or None, default=None
        Fit this many principal components in place of the columns. "auto" does so for a wide table
        (over 100 columns, or over 20 and four for every five rows), with ten components, or one for
        every three rows if that is fewer. With None, over 100 features are refused. Every method
        still takes the original columns; `transform` and `scaled_ranks` give the components', and
        `sample` is refused.
    marginals : {"ranks", "auto"}, default="ranks"
        "ranks" is the model of [1]_, which sees only the order of each column. "auto" fits a smooth
        map to each measurement and gives clusters heavy tails, which finds more groups. A rule for
        `ties`, another `method` or a mixture as `init` means ranks.
    select_features : bool, default=False
        Keep only the columns that carry the clusters, at the cost of a few fits. Methods then take
        a table with all the columns or with the kept ones, and `transform` and `sample` give the
        kept ones. The verdict and `stability` are those of the kept columns, with no new selection.

    Attributes
    ----------
    labels_ : ndarray of shape (n_samples,)
        Each row's cluster, counted from 0 in order of size; -1 for a row with no values.
    verdict_ : {"distinct", "overlapping", "none"} or None
        Whether the clusters are real: deep valleys separate them all, some run together, or there
        is no evidence of groups. None in a model that was saved as format version 1.
    separation_ : ndarray of shape (n_components_, n_components_)
        The depth of the density's valley between two clusters, as a share of the lower peak: from
        0 (no valley) to 1 (complete separation). Above 0.5 it counts as deep.
    mixture_ : Mixture
        The latent mixture, with its first component at mean 0 and variances 1. With fitted
        marginals it holds the clusters' cores, without their heavy tails. A category's axis is a
        standard normal that the likelihood ignores.
    n_components_ : int
        The number of clusters that was chosen, or that `with_merged` left.
    covariance_type_, ties_ : str
        The family and the rule for ties that were used; never "auto".
    runner_up_ : int or None
        Another number of clusters that is defensible too.
    marginals_ : dict of str to {"fitted", "ranks"}
        For each fitted feature, whether it got a map or stayed on ranks.
    reduction_ : Reduction or None
        With `reduce`, the components' `names`, and their `loadings` on the columns' normal scores,
        of shape (columns, components).
    levels_ : dict of str to list of str
        For each rating in words, its levels from the lowest.
    categories_ : dict of str to DataFrame
        For each category, its shares: a row for each cluster and a column for each level.
    feature_importances_ : ndarray of shape (n_features_in_,)
        Each column's part in the clustering. They add up to 1, or are all 0 for one cluster.
    selected_features_ : list of str or of int
        The names of the columns that were fitted, or for an array their indices.
    cluster_of_component_ : ndarray of int, of shape (mixture_.n_components,)
        The cluster of each component of `mixture_`; see `with_merged`.
    log_likelihood_ : float
        Of the fitted rows, without the prior: the copula's, or with fitted marginals that of the
        standardised values. Compare only fits with the same `marginals_` and `ties_`.
    converged_ : bool
        Whether the winning run converged.
    status_ : {"converged", "max_iter", "stopped", "collapsed"}
        How it ended.
    n_iter_ : int
        Its number of iterations.
    trace_ : DataFrame
        That run, with the columns `iteration`, `seconds`, `log_likelihood` and `objective`, which
        includes the prior.
    candidates_ : DataFrame
        The best solution for each number of clusters and family, the chosen one first. The columns
        are `n_components`, `covariance_type`, `start`, `log_likelihood`, `n_parameters`, `bic`,
        `icl`, `status`, `degenerate` and `verdict`. The status "screened" marks a solution that was
        set aside unfinished.
    counts_ : DataFrame
        The same for each number of clusters alone, in increasing order.
    provenance_ : Provenance
        How `read_table` read the features, such as the codes that meant missing, so that new rows
        are read alike.
    warnings_ : list of str
        Reasons to doubt the result, in plain words. `fit` also issues each as a `FitWarning`.
    n_features_in_ : int
        The number of columns given to `fit`.
    feature_names_in_ : ndarray of shape (n_features_in_,)
        Their names. Defined only if they are all strings.

    Notes
    -----
    Fits are computed in float64, without changing JAX's global settings. The first fit compiles for
    a few seconds; up to 5,000 rows, a nearby number of clusters or features then compiles nothing.
    Set `JAX_COMPILATION_CACHE_DIR` and `JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS=0` to keep that
    work, as the `gmcm` command does. While a fit computes, BLAS is held to one thread for the whole
    process.

    References
    ----------
    .. [1] S. R. Kasa and V. Rajan (2022). Improved inference of Gaussian mixture copula model for
       clustering and reproducibility analysis using automatic differentiation. arXiv:2010.14359.

    Examples
    --------
    >>> from sklearn.datasets import load_iris
    >>> from gmcm_core import GMCM
    >>> X = load_iris().data
    >>> model = GMCM(3, marginals="auto").fit(X)
    >>> model.verdict_
    'distinct'
    >>> model.predict_proba(X[:5]).shape
    (5, 3)
    """

    n_features_in_: int

    def __init__(
        self,
        n_components: int | str | Sequence[int] = 3,
        *,
        covariance_type: str = "auto",
        method: str = "exact",
        init: str | Mixture | ArrayLike = "auto",
        prior_strength: float = 1.0,
        ties: str = "auto",
        criterion: str = "auto",
        max_iter: int = 1000,
        tol: float = 1e-4,
        learning_rate: float = 1e-3,
        inverse: str = "exact",
        random_state: Any = 0,
        reduce: int | str | None = None,
        marginals: str = "ranks",
        select_features: bool = False,
    ) -> None:
        self.n_components = n_components
        self.covariance_type = covariance_type
        self.method = method
        self.init = init
        self.prior_strength = prior_strength
        self.ties = ties
        self.criterion = criterion
        self.max_iter = max_iter
        self.tol = tol
        self.learning_rate = learning_rate
        self.inverse = inverse
        self.random_state = random_state
        self.reduce = reduce
        self.marginals = marginals
        self.select_features = select_features

    def fit(
        self,
        X: ArrayLike,
        y: None = None,
        sample_weight: ArrayLike | None = None,
        *,
        executor: Executor | None = None,
    ) -> Self:
        """Find the clusters, and issue each of `warnings_` as a `FitWarning`.

        Parameters
        ----------
        X : array-like or DataFrame of shape (n_samples, n_features)
            At least two features. Each may be:

            - A measurement, a count or a rating: numbers, with NaN for a gap.
            - Yes or no: booleans, 0 and 1, or the two words.
            - A rating in words: an ordered categorical (see `with_orders`), or text in a usual
              scale.
            - A measurement with limits: a column from `read_table`, whose bounds travel in
              `frame.attrs`; or text such as "1.3", "<0.25" and "ND".
            - A category: an unordered categorical of up to 50 levels. One that holds a usual rating
              scale, or only two numbers, keeps their order. New rows may hold plain text.
              Categories need the exact method, `ties` of "auto" or "interval", and no `reduce`.
        y : None
            Ignored.
        sample_weight : array-like of shape (n_samples,), optional
            How much each row counts; only for the exact method. Whole weights give the parameters
            of repeated rows. The criteria always take the effective sample size, (Σ w)² / Σ w², for
            n, so to have a table of counts judged on its full total, repeat its rows. A row of
            weight 0 is assigned after the fit. `stability` and `with_n_components` reuse these
            weights; `score`, `bic`, `aic` and `icl` take their own.
        executor : concurrent.futures.Executor, optional
            Shares out the search over starts and families. The result is the same. A process pool
            must use the "spawn" method, because JAX does not survive a fork. For Dask, install
            `gmcm-explorer[dask]` and pass `client.get_executor()`; the workers see your data.

        Returns
        -------
        self
        """
        return self._finish(self.fit_steps(X, sample_weight=sample_weight, executor=executor))

    def fit_steps(
        self,
        X: ArrayLike,
        *,
        sample_weight: ArrayLike | None = None,
        stop: StopSignal | None = None,
        executor: Executor | None = None,
        on_count: Callable[[pd.DataFrame], object] | None = None,
    ) -> Generator[Step, None, Self]:
        """Fit as `fit` does, but as a generator that yields every iteration of every run.

        The estimator is fitted once the generator is exhausted. Its `warnings_` are not issued.

        Parameters
        ----------
        X, sample_weight, executor
            As for `fit`.
        stop : threading.Event, optional
            Setting it ends the fit with the best solution so far, and the `status_` "stopped". If
            there is no solution yet, it raises `gmcm_core.fitting.driver.Stopped`.
        on_count : callable, optional
            Called with the table `counts_` so far, as each number of clusters is finished.

        Yields
        ------
        Step
            It has `run`, `iteration`, `seconds`, `log_likelihood`, `objective`, `rows`, `stage`,
            `n_components`, `progress` and `clusters()`; see `gmcm_core.fitting.driver.Step`. Only
            log-likelihoods of one `stage` and one number of `rows` can be compared.
        """
        self._forget()
        columns = self._columns(X, reset=True).weighted(sample_weight)
        workers, named = Workers(stop, executor), hasattr(self, "feature_names_in_")
        p = len(columns.names)

        def fit(some: Features) -> Generator[Step, None, Clustering]:
            # A selection may leave no more columns than the components that were asked for.
            few = isinstance(self.reduce, int) and len(some.names) <= self.reduce < p
            reduction = plan_reduction(None if few else self.reduce, some, not fits_marginals(self))
            found = yield from self._cluster(reduced(some, reduction), workers, on_count)
            names = some.names if named else None
            read = Provenance.of(X).only(names or ())
            return found.of_table(
                names=names, reduction=reduction, provenance=read, sample_weight=some.weights
            )

        if selects_features(self):
            kept, clustering = yield from select_columns(columns, fit, workers)
            selection = Selection(kept, p, columns.names if named else None)
            columns, clustering = columns.columns(kept), clustering.of_table(selection=selection)
        else:
            clustering = yield from fit(columns)
        features = reduced(columns, self._adopt(clustering).reduction_)
        if (unassigned := features.measured & (self.labels_ < 0)).any():
            self.labels_[unassigned] = labels_of(self._posterior(features.rows(unassigned)))
        return self

    def _cluster(
        self, features: Features, workers: Workers, on_count: Callable[..., object] | None = None
    ) -> Generator[Step, None, Clustering]:
        seed, counts = seed_from(self.random_state), cluster_counts(self.n_components, self.init)
        ties = tie_rule(self.ties, self.method)
        table = RankedTable.of(features, ties, seed, counts, fits_marginals(self))
        search = plan_search(self, table, counts, seed, workers)
        steps = search.steps(lambda found: on_count and on_count(table_of_counts(found)))
        solutions = yield from amended(steps, lambda step: step._replace(labelled=table.rows))
        return conclude(table, solutions, search)

    def with_n_components(self, n_components: int, X: ArrayLike) -> Self:
        """The model for another row of `counts_`.

        A search finishes only the number of clusters that it chooses. One that it left unfinished
        is fitted first, with the weights of the original fit.

        Parameters
        ----------
        n_components : int
            A number of clusters that the search tried.
        X : array-like or DataFrame of shape (n_samples, n_features)
            The table that was fitted.

        Returns
        -------
        GMCM
            A new fitted model.
        """
        check_is_fitted(self)
        own = replace(self.clustering_, others=())
        tried = {c.solution.n_components: c for c in (own, *self.clustering_.others)}
        if n_components not in tried:
            raise ValueError(
                f"This model has solutions for {sorted(tried)} clusters, not {n_components}."
            )
        clustering, model = tried.pop(n_components), clone(self)
        model.set_params(n_components=n_components)
        if clustering.solution.result.status in ("screened", "stopped"):
            refit = drain(model._cluster(self._features(X).weighted(own.sample_weight), Workers()))
            shared = "candidates", "names", "reduction", "provenance", "sample_weight", "selection"
            clustering = refit.of_table(**{name: getattr(clustering, name) for name in shared})
        labels = model._adopt(clustering).predict(X)
        return model._adopt(replace(clustering, labels=labels, others=tuple(tried.values())))

    def with_merged(self, clusters: Sequence[int], X: ArrayLike) -> Self:
        """A copy in which some clusters are one, without a refit.

        Parameters
        ----------
        clusters : sequence of int
            Two or more clusters, numbered as in `labels_`.
        X : array-like or DataFrame of shape (n_samples, n_features)
            The table that was fitted.

        Returns
        -------
        GMCM
            The merged clusters' probabilities add up, and all clusters are numbered by size again.
            `n_components_` counts those that are left. `mixture_` and the likelihood stay as
            fitted, and `cluster_of_component_` gives each component's cluster.
        """
        merged = merging.merge(self._placed(X), self.cluster_of_component_, clusters)
        labels = copy(self)._adopt(self.clustering_)._merge(merged).predict(X)
        return copy(self)._adopt(replace(self.clustering_, labels=labels))._merge(merged)

    def entropy(self, X: ArrayLike) -> float:
        """The relative entropy of the classification of X: 1 if every row's cluster is certain.

        It is 1 - Σ(-p log p) / (n log K), summed over all rows and clusters, without weights. It is
        0 if all clusters are equally likely for every row, and NaN for one cluster.
        """
        return certainty.relative_entropy(self._placed(X))

    def mean_probabilities(self, X: ArrayLike) -> np.ndarray:
        """Each cluster's mean probability among its own rows, (K,)."""
        return certainty.mean_probabilities(self._placed(X))

    def stability(
        self, X: ArrayLike, n_resamples: int = 20, *, executor: Executor | None = None
    ) -> Stability:
        """Refit resamples of the rows, to see how well each cluster survives.

        Rows are drawn with replacement, and each drawn row is used once, up to 4,096 of them. A
        refit has the same number of components, family and weights, and assigns the whole table.

        Parameters
        ----------
        X : array-like or DataFrame of shape (n_samples, n_features)
            The table that was fitted.
        n_resamples : int, default=20
            How many resamples to draw.
        executor : concurrent.futures.Executor, optional
            Shares out the refits, as for `fit`.

        Returns
        -------
        Stability
            `clusters` has each cluster's mean Jaccard similarity, and `rows` how often each row
            stays in its cluster. The DataFrames `shares` and `medians` have 95% intervals. All rest
            on `n_resamples` refits; `n_failed` more could not be made. See
            `gmcm_core.estimators.stability.Stability`.
        """
        return drain(self.stability_steps(X, n_resamples, executor=executor))

    def stability_steps(
        self,
        X: ArrayLike,
        n_resamples: int = 20,
        *,
        stop: StopSignal | None = None,
        executor: Executor | None = None,
    ) -> Generator[Stability, None, Stability]:
        """As `stability`, but yield the `Stability` so far after each resample.

        Setting the event `stop` ends it with the refits that are complete.
        """
        check_number("n_resamples", n_resamples, 1, whole=True)
        columns = self._columns(X).weighted(self.clustering_.sample_weight)
        features, seed = reduced(columns, self.reduction_), seed_from(self.random_state)
        labels, K = labels_of(self._posterior(features)), self.mixture_.n_components
        order = RankedTable.of(features, self.ties_, seed, None).rows
        # A start that was given would lead every refit to the same answer.
        init = self.init if isinstance(self.init, str) else "auto"
        settings = {"n_components": K, "covariance_type": self.covariance_type_}
        if self.result_.maps is None:
            settings["ties"] = self.ties_
        refit = partial(_refit, self.get_params() | settings | {"init": init, "random_state": seed})
        resampling = Resampling(refit, features, labels, self.n_components_, self.n_components_ < K)
        workers = Workers(stop, executor)
        return (yield from resampling.steps(columns, order, n_resamples, seed, workers))

    def fit_predict(
        self, X: ArrayLike, y: None = None, sample_weight: ArrayLike | None = None
    ) -> np.ndarray:
        """Fit as `fit` does, and return `labels_`, (n_samples,)."""
        return self.fit(X, sample_weight=sample_weight).labels_

    def predict(self, X: ArrayLike) -> np.ndarray:
        """Each row's likeliest cluster, (n_samples,); -1 for a row with no values.

        New rows are placed on the training data's marginals, and not ranked among themselves.
        """
        return labels_of(self._predicted(X))

    def predict_proba(self, X: ArrayLike) -> np.ndarray:
        """Each row's probability of each cluster, (n_samples, n_components_); see `predict`."""
        return self._predicted(X).responsibilities

    def scaled_ranks(self, X: ArrayLike) -> np.ndarray:
        """Each value's scaled rank in the training data, (n_samples, fitted features).

        An interval gives its middle, and a gap NaN.
        """
        return places(self.cells(X))

    def cells(self, X: ArrayLike) -> Ranks:
        """The rows as the likelihood sees them: `Intervals`, or scaled ranks with NaN for a gap."""
        return cells_of(self.clustering_, self._features(X))

    def transform(self, X: ArrayLike) -> np.ndarray:
        """The rows on the latent scale, where clusters are Gaussian: (n_samples, fitted features).

        An interval gives the latent value of its middle, and a gap NaN.
        """
        cells = self.cells(X)
        return latent_values(places(cells), self.mixture_, cells)

    def score_samples(self, X: ArrayLike) -> np.ndarray:
        """Each row's log-density, (n_samples,), in the sense of `log_likelihood_`.

        On ranks it is the copula's, and 0 under independence.
        """
        return self._posterior(self._features(X)).log_density

    def score(self, X: ArrayLike, y: None = None, sample_weight: ArrayLike | None = None) -> float:
        """The mean of `score_samples`, weighted by `sample_weight` (n_samples,) if given.

        Scores compare only between models with the same `marginals_` and `ties_`, so a grid search
        cannot choose those.
        """
        features = self._features(X).weighted(sample_weight)
        return float(np.average(self._posterior(features).log_density, weights=features.weights))

    def sample(
        self, n_samples: int = 1, random_state: Seed = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """Draw rows from the fitted model. A model of principal components refuses.

        Parameters
        ----------
        n_samples : int, default=1
            How many rows to draw.
        random_state : int, Generator or None, default=None
            The seed. None uses the estimator's own.

        Returns
        -------
        X : ndarray of shape (n_samples, fitted features)
            Rows in the units of the training data. A word is given as its place in `levels_` or
            `categories_`, from 1. A cluster that had almost no values of a feature has NaN there.
        labels : ndarray of shape (n_samples,)
            Their clusters.
        """
        check_is_fitted(self)
        if self.reduction_:
            raise ValueError("A model of principal components cannot draw the original columns.")
        if n_samples < 1:
            raise ValueError(f"n_samples must be at least 1, not {n_samples}.")
        seed = seed_from(self.random_state if random_state is None else random_state)
        maps, shares = self.result_.maps, self.result_.shares
        rows, labels = draw(self.mixture_, maps, self.margins_, n_samples, seed, shares)
        for k, j in self.clustering_.unmeasured:
            rows[labels == k, j] = np.nan
        return rows, self.cluster_of_component_[labels]

    def bic(self, X: ArrayLike, sample_weight: ArrayLike | None = None) -> float:
        """The Bayesian information criterion, on the rows of X that a fit would use.

        Lower is better. With `sample_weight` (n_samples,), n is the effective sample size.
        """
        return self._criteria(X, sample_weight)["bic"]

    def aic(self, X: ArrayLike, sample_weight: ArrayLike | None = None) -> float:
        """Akaike's information criterion, on the rows and weights of `bic`. Lower is better."""
        return self._criteria(X, sample_weight)["aic"]

    def icl(self, X: ArrayLike, sample_weight: ArrayLike | None = None) -> float:
        """The integrated completed likelihood: `bic` plus a cost for uncertain assignments.

        The cost is -2 Σ log of each row's largest probability. Lower is better.
        """
        return self._criteria(X, sample_weight)["icl"]

    def save(self, path: str | Path) -> None:
        """Write the fitted model as JSON, which `gmcm_core.load` reads."""
        write_atomically(path, model_json(self))

    def get_feature_names_out(self, input_features: ArrayLike | None = None) -> np.ndarray:
        """The names of the columns of `transform`: the kept features, or the components."""
        names = super().get_feature_names_out(input_features)[self._kept]
        return np.array(self.reduction_.names, dtype=object) if self.reduction_ else names

    @property
    def feature_importances_(self) -> np.ndarray:
        """Each column's part in the clustering, (n_features_in_,); 0 for one that was not kept."""
        check_is_fitted(self)
        clusters = merging.moments(self.mixture_, self.cluster_of_component_).components
        parts = np.zeros(self.n_features_in_)
        parts[self._kept] = importances(clusters, self._shares(), self.reduction_)
        return parts

    @property
    def categories_(self) -> dict[str, pd.DataFrame]:
        """For each category, a DataFrame of each cluster's shares of its levels."""
        check_is_fitted(self)
        if (shares := self._shares()) is None:
            return {}
        found, names = {}, feature_labels(self)
        for j in shares.features:
            levels, places = self.margins_[j].levels, self.margins_[j].values.astype(int) - 1
            table = shares.of_feature(j) @ np.eye(len(levels))[places]
            found[names[self._kept[j]]] = pd.DataFrame(table, columns=list(levels))
        return found

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags

    def _adopt(self, clustering: Clustering) -> Self:
        """Set every fitted attribute from a finished clustering."""
        solution = clustering.solution
        self._keep(solution.result)
        self.clustering_, self.solution_ = clustering, solution
        self.reduction_, self.ties_ = clustering.reduction, clustering.ties
        self.margins_ = (clustering.reduction or clustering).margins  # of the columns
        self.n_components_, self.covariance_type_ = solution.n_components, solution.family
        self.candidates_, self.warnings_ = clustering.candidates, clustering.warnings
        self.labels_, p = clustering.labels, len(self.margins_)
        _, self.n_features_in_, offered = clustering.selection or ((), p, clustering.names)
        if offered is not None:
            self.feature_names_in_ = np.array(offered, dtype=object)
        self.selected_features_: list[Any] = list(clustering.names or self._kept)
        columns = np.array(feature_labels(self), dtype=object)[self._kept].tolist()
        named = zip(columns, self.margins_, strict=True)
        self.levels_ = {name: list(m.levels) for name, m in named if m.levels and not m.nominal}
        maps, names = solution.result.maps, (clustering.reduction and clustering.reduction.names)
        self.marginals_ = {
            name: "fitted" if maps is not None and maps.fitted[j] else "ranks"
            for j, name in enumerate(names or columns)
        }
        self.verdict_, self.separation_ = clustering.verdict, solution.separation
        solutions = [solution, *(other.solution for other in clustering.others)]
        self.provenance_ = clustering.provenance
        self.counts_ = table_of_counts(solutions)
        other = runner_up(solutions, solution)
        self.runner_up_ = other and other.n_components
        self.cluster_of_component_ = np.arange(solution.n_components)
        return self

    def _merge(self, clusters: Sequence[int] | np.ndarray) -> Self:
        """Give each component of the adopted clustering its cluster."""
        self.cluster_of_component_ = clusters = merging.checked(clusters, self.n_components_)
        self.n_components_ = int(clusters.max()) + 1
        self.separation_ = merging.separation(self.solution_.separation, clusters)
        self.verdict_ = merging.verdict(self.clustering_, clusters)
        return self

    def _saved_settings(self) -> dict[str, Any]:
        if isinstance(self.init, str | Mixture):
            return self.get_params()
        return self.get_params() | {"init": label_codes(self.init)}

    @property
    def _kept(self) -> list[int]:
        selection = self.clustering_.selection
        return list(selection.kept if selection else range(len(self.margins_)))

    def _shares(self) -> Shares | None:
        shares = self.result_.shares
        return shares and merging.level_shares(shares, self.mixture_, self.cluster_of_component_)

    def _predicted(self, X: ArrayLike) -> Posterior:
        features = self._features(X)
        for message in unseen_warnings(features.unseen):
            warnings.warn(message, FitWarning, stacklevel=3)
        return self._posterior(features)

    def _features(self, X: ArrayLike) -> Features:
        return reduced(self._columns(X), self.reduction_)

    def _columns(self, X: ArrayLike, reset: bool = False) -> Features:
        if not reset:
            check_is_fitted(self)
        expected = self
        if not reset and (selection := self.clustering_.selection):
            expected, X = copy(self), kept_columns(X, selection)
            expected.n_features_in_ = len(selection.kept)
            if selection.offered is not None:
                expected.feature_names_in_ = self.feature_names_in_[self._kept]
        features = Features.of(expected, X, reset, categories=True)
        features.require_finite()
        return features if reset else as_in_training(self, features, Provenance.of(X))

    def _posterior(self, features: Features) -> Posterior:
        cells = cells_of(self.clustering_, features)
        return cluster_posterior(cells, self.mixture_, self.cluster_of_component_)

    def _placed(self, X: ArrayLike) -> np.ndarray:
        """The probabilities of the rows that have a cluster."""
        rows = self._posterior(self._features(X))
        return rows.responsibilities[labels_of(rows) >= 0]

    def _criteria(self, X: ArrayLike, sample_weight: ArrayLike | None) -> dict[str, float]:
        features = self._features(X).weighted(sample_weight)
        return criteria(self.clustering_, self.cluster_of_component_, features)


def _refit(
    settings: dict[str, Any], drawn: Features, table: Features, stop: StopSignal | None
) -> np.ndarray:
    clustering = drain(GMCM(**settings)._cluster(drawn, Workers(stop)))
    return labels_of(posterior(cells_of(clustering, table), clustering.solution.result.mixture))


def model_json(model: GMCM) -> bytes:
    check_is_fitted(model)
    settings = model._saved_settings()
    if model.n_components_ < model.mixture_.n_components:
        settings["merged"] = model.cluster_of_component_
    return model_file.encode(settings, model.clustering_)


def load(source: str | Path | IO[bytes]) -> GMCM:
    """Read a model that `GMCM.save` wrote.

    Parameters
    ----------
    source : str, Path or binary file
        The path of the JSON file, or the open file.

    Returns
    -------
    GMCM
        The fitted model.

    Examples
    --------
    >>> import tempfile
    >>> from sklearn.datasets import load_iris
    >>> from gmcm_core import GMCM, load
    >>> X = load_iris().data
    >>> model = GMCM(3, marginals="auto").fit(X)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     model.save(f"{folder}/model.json")
    ...     loaded = load(f"{folder}/model.json")
    >>> bool((loaded.predict(X) == model.labels_).all())
    True
    """
    data = Path(source).read_bytes() if isinstance(source, str | Path) else source.read()
    with model_file.MODEL.reading():
        settings, clustering = model_file.decode(data)
        merged = settings.pop("merged", None)
        model = GMCM(**settings)._adopt(clustering)
        return model if merged is None else model._merge(merged)
