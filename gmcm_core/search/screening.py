"""The screening: EM steps that compare starts cheaply, for all starts of a family at once.

Each step has a closed form, a batch is a few matrix products in NumPy, and nothing is compiled.
With fitted marginals, EM maximises nearly the model's own likelihood. With ranks it fits a Gaussian
mixture to the normal scores, which only approximates the copula's likelihood.
"""

import time
from collections.abc import Generator
from dataclasses import dataclass, replace

import numpy as np

from gmcm_core.copula.blocks import Checkpoint, carry_on
from gmcm_core.copula.mixture import Components
from gmcm_core.copula.model import STRAY_VARIANCE, core_and_tail
from gmcm_core.copula.quantile import LOG_SQRT_2PI
from gmcm_core.copula.threads import one_blas_thread
from gmcm_core.fitting.driver import Step, Stopped
from gmcm_core.fitting.families import FAMILIES, most_factors, run_title
from gmcm_core.fitting.parameters import Start, with_one_correlation
from gmcm_core.search.points import BENDS, Points
from gmcm_core.search.policy import POLICY

_NEGLIGIBLE = -300.0  # the least log-responsibility; lower ones would give slow subnormal numbers
_TINY = 1e-6  # of a column's variance: keeps the covariance of an empty cluster invertible


@dataclass(frozen=True, eq=False)
class Batch:
    """One family's starts, as far as EM has taken them. Arrays have a first axis of runs."""

    family: str
    starts: np.ndarray  # their names
    responsibilities: np.ndarray  # (runs, K, n)
    # (runs, K, n): a row's weight in the M-step, 1 in a core and less in a tail.
    trust: np.ndarray
    volumes: np.ndarray  # (runs, K): each cluster's multiple of the shared covariance
    uniqueness: np.ndarray  # (runs, p): the share of each variance that no common factor explains
    scores: np.ndarray  # (runs,): the log-likelihood, less half of BIC's penalty for any loadings
    fits: tuple[Start, ...] = ()
    iteration: int = 0

    @classmethod
    def of(cls, family: str, partitions: dict[str, np.ndarray], K: int, p: int) -> "Batch":
        members = np.stack(list(partitions.values()))[:, None, :] == np.arange(K)[:, None]
        runs, shares = len(members), 0.98 * members + 0.02 / K  # so that no cluster is empty
        state = np.ones(shares.shape), np.ones((runs, K)), np.full((runs, p), 0.5), np.zeros(runs)
        return cls(family, np.array(list(partitions)), shares, *state)

    def best(self, count: int | None) -> "Batch":
        """The best few runs, best first. One with a cluster of next to no rows comes last."""
        (_, K, n), sizes = self.responsibilities.shape, self.responsibilities.sum(axis=2)
        starved = sizes.min(axis=1) < min(POLICY.rows_per_cluster, n / (4 * K))
        kept = np.lexsort((-self.scores, starved))[:count]
        return replace(
            self,
            starts=self.starts[kept],
            responsibilities=self.responsibilities[kept],
            trust=self.trust[kept],
            volumes=self.volumes[kept],
            uniqueness=self.uniqueness[kept],
            scores=self.scores[kept],
            fits=tuple(self.fits[i] for i in kept if self.fits),
        )


@dataclass(frozen=True, eq=False)
class Screen:
    """Advances the best few runs of a batch by EM."""

    points: Points
    runs: int | None  # None for all
    steps: int
    check: Checkpoint = carry_on

    def __reduce__(self) -> tuple:
        return Screen, (replace(self.points), self.runs, self.steps)  # without what it has cached

    def __call__(self, batch: Batch) -> Generator[Step, None, Batch]:
        batch, began = batch.best(self.runs), time.perf_counter()
        family, (_, K, n) = FAMILIES[batch.family], batch.responsibilities.shape
        for step in range(self.steps):
            with one_blas_thread():
                if step % POLICY.steps_per_bend == 0:
                    bends = self.points.best_bends(batch.responsibilities, family.is_uniform)
                    latent, log_jacobians = self.points.at(bends)
                before, (batch, parts) = batch, self._step(batch, latent, log_jacobians)
            leader = batch.scores.argmax()
            yield Step(
                run_title(K, batch.family),
                batch.iteration,
                time.perf_counter() - began,
                score := float(batch.scores[leader]),
                score,
                n,
                "screening",
                K,
                labels=batch.responsibilities[leader].argmax(axis=0).astype(np.int8),
            )
            try:
                self.check()
            except Stopped:
                break
            if np.abs(batch.scores - before.scores).max() < POLICY.em_tolerance * n:
                break
        weights, means, shapes, loadings = parts
        shapes = shapes * batch.volumes[:, :, None, None]
        summary = self.points.summary
        fits = (
            Start(
                Components(weights[i], means[i], shapes[i]),
                summary and BENDS[bends[i]] * summary.fitted,
                None if loadings is None else loadings[i][:, loadings[i].any(axis=0)],
            )
            for i in range(len(weights))
        )
        return replace(batch, fits=tuple(map(self.points.completed, fits, batch.responsibilities)))

    def _step(self, batch: Batch, y: np.ndarray, log_jacobians: np.ndarray) -> tuple[Batch, tuple]:
        """An M-step and an E-step, on latent rows (runs, p, n)."""
        family, (runs, K, n), p = FAMILIES[batch.family], batch.responsibilities.shape, y.shape[1]
        members = self.points.weighted(batch.responsibilities)
        eye, sizes, pull = np.eye(p), members.sum(axis=2), members * batch.trust
        mass = pull.sum(axis=2)[:, :, None] + 1e-9
        weights, means = (sizes + 1) / (n + K), pull @ y.mT / mass

        # As under the prior, a cluster's own covariance is shrunk to the pooled one by one row.
        uniqueness, loadings, charge = batch.uniqueness, None, np.zeros(runs)
        if family.is_uniform or family.volumes:
            inverse = 1 / batch.volumes[:, :, None]
            second = (y * (pull * inverse).sum(axis=1, keepdims=True)) @ y.mT
            pooled = (second - (means * mass * inverse).mT @ means) / n + _TINY * eye
            if family.factors:
                loadings, uniqueness, charge = factor_step(pooled, uniqueness, n)
                own = uniqueness * pooled.diagonal(0, 1, 2)
                pooled = loadings @ loadings.mT + own[:, None] * eye
            else:
                pooled = pooled * (eye if family.diagonal else (n + eye) / (n + 1))
            shapes = pooled[:, None]
        elif family.diagonal:
            scatters = np.maximum(pull @ (y * y).mT - mass * means**2, 0)
            pooled = scatters.sum(axis=1, keepdims=True) / n + _TINY
            shapes = ((scatters + pooled) / (sizes[:, :, None] + 1))[..., None] * eye
        else:
            second = (pull[:, :, None] * y[:, None]).reshape(runs, K * p, n) @ y.mT
            scatters = second.reshape(runs, K, p, p) - (mass * means)[..., None] * means[:, :, None]
            pooled = scatters.sum(axis=1, keepdims=True) / n * (n + eye) / (n + 1) + _TINY * eye
            shapes = (scatters + pooled) / (sizes[:, :, None, None] + 1)
            if family.spreads:
                shapes = with_one_correlation(weights, shapes)

        distances, log_scales = _distances(
            y, means, shapes + self.points.floors * eye, family.diagonal and not family.factors
        )
        volumes = batch.volumes
        if family.volumes:
            volumes = ((pull * distances).sum(axis=2) / p + 1) / (sizes + 1)
            distances /= volumes[:, :, None]
            log_scales = log_scales + p * np.log(volumes) / 2
        heights = (np.log(weights) - log_scales - p * LOG_SQRT_2PI)[:, :, None]
        if (categories := self.points.categories) is not None:
            ratios = categories.log_ratios(categories.estimate(members))
            heights = heights + categories.log_terms(ratios)
        if self.points.summary is None:
            terms = heights - distances / 2
            largest = terms.max(axis=1, keepdims=True)
            parts, trust = np.exp(np.maximum(terms - largest, _NEGLIGIBLE)), batch.trust
        else:
            core, tail = (heights + part for part in core_and_tail(distances, p))
            largest = np.maximum(core, tail).max(axis=1, keepdims=True)
            core, tail = (np.exp(np.maximum(t - largest, _NEGLIGIBLE)) for t in (core, tail))
            parts = core + tail
            trust = (core + tail / STRAY_VARIANCE) / parts
        totals = parts.sum(axis=1, keepdims=True)
        scores = (
            self.points.weighted(largest + np.log(totals)).sum(axis=(1, 2)) + log_jacobians - charge
        )
        state = parts / totals, trust, volumes, uniqueness, scores
        advanced = Batch(batch.family, batch.starts, *state, iteration=batch.iteration + 1)
        return advanced, (weights, means, shapes, loadings)


def _distances(
    y: np.ndarray, means: np.ndarray, covariances: np.ndarray, diagonal: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Squared Mahalanobis distances (runs, K, n), and half the log-determinants.

    The covariances are (runs, K, p, p), or (runs, 1, p, p) for one that is shared.
    """
    runs, count, p, _ = covariances.shape
    if diagonal:
        precisions = 1 / covariances.diagonal(0, 2, 3)
        squares, slopes = precisions @ (y * y), precisions * means
        log_scales = -np.log(precisions).sum(axis=2) / 2
    else:
        whiteners = np.linalg.inv(np.linalg.cholesky(covariances))
        whitened = (whiteners.reshape(runs, count * p, p) @ y).reshape(runs, count, p, -1)
        squares = np.einsum("rkjn,rkjn->rkn", whitened, whitened)
        slopes = (whiteners.mT @ (whiteners @ means[..., None]))[..., 0]
        log_scales = -np.log(whiteners.diagonal(0, 2, 3)).sum(axis=2)
    return squares - 2 * slopes @ y + (slopes * means).sum(axis=2, keepdims=True), log_scales


def factor_step(
    covariances: np.ndarray, uniqueness: np.ndarray, n: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """One iteration of maximum-likelihood factor analysis (Lawley, 1940) on (runs, p, p).

    BIC chooses the number of factors, from one up. Returns the loadings (runs, p, q), which are 0
    for a factor that was not chosen; the new uniquenesses (runs, p); and half of BIC's penalty for
    the loadings, (runs,).
    """
    p, variances = covariances.shape[1], covariances.diagonal(0, 1, 2)
    scales, most = np.sqrt(uniqueness * variances)[:, :, None], max(most_factors(p), 1)
    sizes, axes = np.linalg.eigh(covariances / (scales * scales.mT))
    sizes, axes = np.maximum(sizes[:, : -most - 1 : -1], 1 + _TINY), axes[:, :, : -most - 1 : -1]
    charges = (p - np.arange(most)) * np.log(n) / 2
    # Discount a factor as far as it loads on one feature: its unique variance would do as well.
    excess = (sizes - 1) * (1 - (axes**4).sum(axis=1))
    gains = np.cumsum(n * (excess - np.log1p(excess)) / 2 - charges, axis=1)
    wanted = np.arange(most) <= gains.argmax(axis=1)[:, None]
    loadings = scales * axes * np.sqrt((sizes - 1) * wanted)[:, None]
    return loadings, np.maximum(1 - (loadings**2).sum(axis=2) / variances, 1 / n), wanted @ charges
