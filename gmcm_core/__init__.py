"""Clustering and reproducibility analysis with Gaussian mixture copulas."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from gmcm_core.columns.orders import with_orders
    from gmcm_core.columns.pairs import near_repeats, promising_pairs
    from gmcm_core.columns.proposal import propose_columns
    from gmcm_core.copula.density import copula_log_density
    from gmcm_core.copula.mixture import Mixture
    from gmcm_core.copula.model import jax_log_density
    from gmcm_core.copula.ranks import scaled_ranks
    from gmcm_core.estimators.features import FitWarning
    from gmcm_core.estimators.gmcm import GMCM, load
    from gmcm_core.idr.estimator import Reproducibility
    from gmcm_core.matching import read_replicates
    from gmcm_core.reading import read_table

__version__ = "2.0.0"
__all__ = [
    "GMCM",
    "FitWarning",
    "Mixture",
    "Reproducibility",
    "copula_log_density",
    "jax_log_density",
    "load",
    "near_repeats",
    "promising_pairs",
    "propose_columns",
    "read_replicates",
    "read_table",
    "scaled_ranks",
    "with_orders",
]

# JAX and scikit-learn take seconds to import, so each name is imported when it is first used.
_HOMES = {
    "GMCM": "estimators.gmcm",
    "FitWarning": "estimators.features",
    "Mixture": "copula.mixture",
    "Reproducibility": "idr.estimator",
    "copula_log_density": "copula.density",
    "jax_log_density": "copula.model",
    "load": "estimators.gmcm",
    "near_repeats": "columns.pairs",
    "promising_pairs": "columns.pairs",
    "propose_columns": "columns.proposal",
    "read_replicates": "matching",
    "read_table": "reading",
    "scaled_ranks": "copula.ranks",
    "with_orders": "columns.orders",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
