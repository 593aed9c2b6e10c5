"""The covariance families of the clustering model. `parameters.py` gives them their meaning."""

from typing import NamedTuple

from gmcm_core.wording import counted


class Family(NamedTuple):
    description: str
    shared: bool = False  # one shape for all components
    diagonal: bool = False
    volumes: bool = False  # each component scales the shared shape
    spreads: bool = False  # each component scales each feature of the shared shape
    factors: bool = False  # a few common factors are added to the diagonal

    @property
    def is_uniform(self) -> bool:
        """Whether all components have the very same covariance."""
        return self.shared and not (self.volumes or self.spreads)

    def n_parameters(self, K: int, p: int, n_factors: int = 0) -> int:
        """Free parameters: 2p fewer than a Gaussian mixture's, as ranks hide location and scale."""
        shape = p if self.diagonal else p * (p + 1) // 2
        shapes = shape if self.shared else K * shape
        volumes = (K - 1) * (self.volumes + p * self.spreads)
        loadings = n_factors * p - n_factors * (n_factors - 1) // 2
        return K - 1 + K * p + shapes + volumes + loadings - 2 * p

    def rows_needed(self, K: int, p: int) -> int:
        """With fewer rows than this, a covariance must be singular."""
        if self.diagonal:
            return K + 2 * self.factors
        return p + K if self.shared else K * (p + 1)


FAMILIES = {
    "tied": Family("one shape and size", shared=True),
    "proportional": Family("one shape, in different sizes", shared=True, volumes=True),
    "full": Family("each cluster its own shape"),
    "diag": Family("uncorrelated, each cluster its own spread", diagonal=True),
    "tied_diag": Family("uncorrelated, with one spread", shared=True, diagonal=True),
    "tied_corr": Family("one correlation, each cluster its own spread", shared=True, spreads=True),
    "factor": Family(
        "one shape, correlated through a few factors", shared=True, diagonal=True, factors=True
    ),
}


def run_title(K: int, family: str, start: str = "") -> str:
    """What a run is called in progress and traces."""
    title = f"{counted(K, 'cluster')}: {FAMILIES[family].description}"
    return f"{title}. Start: {start}" if start else title


def families_for(name: str, K: int, n: int, p: int, maps: bool) -> list[str]:
    """The families that `covariance_type` names, and that the table has enough rows for.

    Ranks hide most differences of spread, so "auto" tries "tied_corr" only with fitted `maps`.
    """
    if name != "auto":
        if (needed := FAMILIES[name].rows_needed(K, p)) > n:
            raise ValueError(
                f"{name.capitalize()} covariances for {K} clusters of {p} features need at least "
                f"{needed} rows, and there are {n}. Use fewer features or clusters, or the exact "
                'method with covariance_type="auto".'
            )
        if FAMILIES[name].factors and not most_factors(p):
            raise ValueError(f'Factors need at least 4 features, and there are {p}. Use "tied".')
        return [name] if p else ["tied_diag"]
    if p < 2:  # beside categories; no shape is then left to choose
        return ["tied_diag", "diag"] if p and K > 1 else ["tied_diag"]
    return [
        name
        for name, family in FAMILIES.items()
        if family.rows_needed(K, p) <= n
        and (maps or not family.spreads)
        and (most_factors(p) if family.factors else K > 1 or not family.shared)
    ]


def factor_slots(p: int) -> int:
    """How many factors compiled code has room for."""
    return 4 if p <= 16 else 8


def most_factors(p: int) -> int:
    """The most factors to try for p features; 0 for fewer than four.

    A factor model must have fewer parameters than a full covariance (the bound of Ledermann, 1937),
    and must fit in `factor_slots`.
    """
    return sum((p - q) ** 2 > p + q for q in range(1, min(factor_slots(p), p - 1) + 1))
