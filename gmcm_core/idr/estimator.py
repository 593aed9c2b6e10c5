"""Reproducibility of scores across experiments (the irreproducible discovery rate, IDR)."""

from collections.abc import Generator, Sequence
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from gmcm_core.estimators.features import Features
from gmcm_core.estimators.fitted import SteppedFit, seed_from
from gmcm_core.fitting.driver import RunResult, Step, StopSignal
from gmcm_core.fitting.options import RunOptions, check_choice, check_number
from gmcm_core.idr.annotations import Annotations
from gmcm_core.idr.evidence import Evidence
from gmcm_core.idr.judgement import Judgement, judge
from gmcm_core.idr.model import DEFAULT_STARTS, NOISES, Signal
from gmcm_core.idr.race import fit_signal
from gmcm_core.idr.rates import Rates


class Given(NamedTuple):
    """The names of what a fit was given beside the scores, for reports and scripts."""

    signs: Sequence[str] = ()
    groups: str = ""

    @classmethod
    def of(cls, signs: Any, groups: Any) -> "Given":
        names = [] if signs is None else [str(name) for name in pd.DataFrame(signs).columns]
        return cls(names, "" if groups is None else str(getattr(groups, "name", None) or "groups"))


class Reproducibility(SteppedFit, BaseEstimator):
    """Find the rows that score strongly and consistently in two or more experiments.

    The ranks of the scores are modelled as a mixture of noise, which is unrelated between
    experiments, and signal, which is stronger and correlated [1]_. Each row gets its irreproducible
    discovery rate (IDR). Rows with gaps are left out of the fit, and then judged on the scores that
    they have, if two remain. Further fits check that the data support the calls, and give the
    `verdict_`.

    Parameters
    ----------
    evidence : {"high", "low", "absolute"}, default="high"
        Which scores are strong: large ones, small ones (p-values), or those far from 0 (t or z).
    method : {"exact", "ad-gmcm", "pem", "nelder-mead"}, default="exact"
        L-BFGS on the exact likelihood, the method of [2]_, the pseudo-EM of [1]_, or a simplex
        search.
    init : "auto" or tuple of 4 floats, default="auto"
        Several starts, or one, as (null_weight, mean, sd, correlation).
    max_iter : int, default=1000
        The most iterations of any one run.
    tol : float, default=1e-4
        A run ends when its log-likelihood changes by less (per 1,000 rows, for the exact method).
    learning_rate : float, default=0.05
        Adam's, for "ad-gmcm".
    inverse : {"exact", "grid", "taylor"}, default="exact"
        How "ad-gmcm" and "pem" find the latent values, as for `GMCM`.
    random_state : int, Generator or None, default=0
        The seed. It orders the rows, and so decides on which of them the starts are tried.
    noise : {"independent", "correlated"}, default="independent"
        "correlated" lets the noise agree between experiments too, as under a bias that they share.
        It calls fewer rows, and needs the exact method.

    Attributes
    ----------
    verdict_ : str
        "signal": there is signal, and there may be noise. "throughout": under 5% of the rows appear
        to be independent noise, so all but the weakest 5% are called at 0.05. The other three give
        no calls. "none": the experiments agree no more than chance allows. "diffuse": they agree
        over all rows alike. "unfinished": the analysis was stopped.
    local_idr_ : ndarray of shape (n_rows,)
        Each row's chance of being noise, in the order of X. NaN with fewer than two scores.
    adjusted_idr_ : ndarray of shape (n_rows,)
        The expected share of noise among the rows that are at least as convincing.
    null_weight_ : float
        The share of rows that are noise.
    max_null_weight_ : float or None
        The largest share that the data allow, by the profile likelihood at one-sided 95%
        confidence. None if the verdict gives no calls.
    mean_, sd_, correlation_ : float
        Of the signal rows, on a latent scale where noise is standard normal.
    noise_correlation_ : float
        Of the noise rows. 0 unless `noise="correlated"`.
    shared_bias_ : SharedBias or None
        Set if the data cannot rule out correlated noise under which 10% of the calls at 0.05 are
        false. It has that noise's `correlation`, the `false_share` of the calls under it, and the
        number of calls `remaining` with `noise="correlated"`.
    discordant_ : ndarray of bool, of shape (n_rows,)
        Whether each row's `signs` disagree. Such a row is never called.
    set_aside_ : ndarray of bool, of shape (n_rows,)
        Whether each row agrees only in a floor (the weakest score) or a pseudo-count. Such a row is
        never called.
    ranks_ : ndarray of shape (n_rows, n_experiments)
        The scaled ranks, with the strongest evidence near 1.
    mixture_ : Mixture
        The latent mixture: the noise, and then the signal.
    log_likelihood_, converged_, status_, n_iter_, trace_, warnings_
        As for `GMCM`.

    References
    ----------
    .. [1] Q. Li, J. B. Brown, H. Huang and P. J. Bickel (2011). Measuring reproducibility of
       high-throughput experiments. The Annals of Applied Statistics 5(3), 1752-1779.
    .. [2] S. R. Kasa and V. Rajan (2022). Improved inference of Gaussian mixture copula model for
       clustering and reproducibility analysis using automatic differentiation. arXiv:2010.14359.

    Examples
    --------
    >>> import numpy as np
    >>> from gmcm_core import Reproducibility
    >>> rng = np.random.default_rng(0)
    >>> scores = rng.normal(size=(2000, 2))
    >>> scores[:600] = rng.normal(3, 1, size=(600, 1)) + 0.5 * scores[:600]
    >>> idr = Reproducibility(evidence="high").fit(scores)
    >>> idr.verdict_, round(idr.null_weight_, 1)
    ('signal', 0.7)
    >>> called = idr.reproducible(threshold=0.05)
    >>> bool(called[:600].mean() > 0.9)
    True
    """

    def __init__(
        self,
        evidence: str = "high",
        *,
        method: str = "exact",
        init: str | Sequence[float] = "auto",
        max_iter: int = 1000,
        tol: float = 1e-4,
        learning_rate: float = 0.05,
        inverse: str = "exact",
        random_state: Any = 0,
        noise: str = "independent",
    ) -> None:
        self.evidence = evidence
        self.method = method
        self.init = init
        self.max_iter = max_iter
        self.tol = tol
        self.learning_rate = learning_rate
        self.inverse = inverse
        self.random_state = random_state
        self.noise = noise

    def fit(
        self,
        X: ArrayLike,
        y: None = None,
        *,
        signs: ArrayLike | None = None,
        groups: ArrayLike | None = None,
    ) -> Self:
        """Fit the model, check it, and give every row its rates.

        Parameters
        ----------
        X : array-like of shape (n_rows, n_experiments)
            The scores, with NaN for a gap.
        y : None
            Ignored.
        signs : array-like of shape (n_rows, n_experiments), optional
            Signed effects, such as log fold changes, in the order of X's rows. A row with both a
            positive and a negative one is not called.
        groups : array-like of shape (n_rows,), optional
            Labels. Rows with the same one, such as the summits of one peak, all get the best local
            IDR among them.

        Returns
        -------
        self
        """
        return self._finish(self.fit_steps(X, signs=signs, groups=groups))

    def fit_steps(
        self,
        X: ArrayLike,
        *,
        signs: ArrayLike | None = None,
        groups: ArrayLike | None = None,
        stop: StopSignal | None = None,
    ) -> Generator[Step, None, Self]:
        """Fit as `fit` does, but as a generator that yields every iteration of every run.

        Parameters
        ----------
        X, signs, groups
            As for `fit`.
        stop : threading.Event, optional
            Setting it ends the analysis with the verdict "unfinished", and no calls.

        Yields
        ------
        Step
            As for `GMCM.fit_steps`. The estimator is fitted once the generator is exhausted.
        """
        self._forget()
        options = RunOptions(self.method, self.max_iter, self.tol, self.learning_rate, self.inverse)
        check_choice("noise", self.noise, NOISES)
        if (correlated := self.noise == "correlated") and self.method != "exact":
            raise ValueError('noise="correlated" needs method="exact". Change one of them.')
        scores = Features.of(self, X, reset=True)
        annotations = Annotations.of(scores.values, signs, groups)
        evidence = Evidence.of(scores, self.evidence, seed_from(self.random_state))
        u = evidence.points if options.as_published else evidence.fitted
        starts = self._starts(u.shape[1])
        result = yield from fit_signal(u, starts, options, stop, correlated)
        usual = RunOptions(learning_rate=self.learning_rate)
        searched = starts is DEFAULT_STARTS and options == usual
        judgement = judge(evidence, annotations, result, correlated, searched, stop)
        return self._adopt(result, judgement, Given.of(signs, groups))

    def reproducible(self, threshold: float = 0.05, rate: str = "adjusted") -> np.ndarray:
        """Call the rows whose IDR is strictly below a threshold.

        Parameters
        ----------
        threshold : float, default=0.05
            From 0 to 1.
        rate : {"adjusted", "local"}, default="adjusted"
            Whether to compare `adjusted_idr_`, which limits the expected share of noise among the
            calls, or `local_idr_`, which limits each called row's own chance of being noise.

        Returns
        -------
        ndarray of bool, of shape (n_rows,)
            Whether each row is called.
        """
        check_is_fitted(self)
        return _below(self.judgement_.rates, threshold, rate)

    def contradicted(self, threshold: float = 0.05, rate: str = "adjusted") -> np.ndarray:
        """The rows that `reproducible` would call if their `signs` did not disagree.

        It takes the same arguments, and returns a boolean array of shape (n_rows,).
        """
        check_is_fitted(self)
        return _below(self.judgement_.unsigned, threshold, rate) & self.discordant_

    def _adopt(self, result: RunResult, judgement: Judgement, given: Given) -> Self:
        self._keep(result)
        signal = Signal.of(result.mixture.components)
        self.null_weight_, self.mean_, self.sd_, self.correlation_, self.noise_correlation_ = signal
        self.verdict_, self.max_null_weight_ = judgement.verdict, judgement.max_null_weight
        self.ranks_, self.set_aside_ = judgement.ranks, judgement.set_aside
        self.local_idr_, self.adjusted_idr_ = judgement.rates
        self.discordant_, self.shared_bias_ = judgement.discordant, judgement.shared_bias
        self.judgement_, self.warnings_, self.given_ = judgement, judgement.warnings, given
        return self

    def _starts(self, p: int) -> dict[str, Signal]:
        if isinstance(self.init, str) and self.init == "auto":
            return DEFAULT_STARTS
        if np.shape(self.init) != (4,):
            raise ValueError(
                f'init must be "auto" or (null_weight, mean, sd, correlation), not {self.init!r}.'
            )
        limits = (0, 1), (0, np.inf), (0, np.inf), (-1 / (p - 1), 1)
        for name, value, (low, high) in zip(Signal._fields[:4], self.init, limits, strict=True):
            check_number(f"The start's {name}", value, low, high)
            if value in (low, high):
                raise ValueError(
                    f"The start's {name} must be strictly inside its range, not {value}."
                )
        return {"given": Signal(*map(float, self.init))}


def _below(rates: Rates, threshold: float, rate: str) -> np.ndarray:
    check_number("threshold", threshold, 0, 1)
    check_choice("rate", rate, ["adjusted", "local"])
    return (rates.adjusted if rate == "adjusted" else rates.local) < threshold
