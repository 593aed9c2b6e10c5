"""The fitting methods. Each is a module whose `climb` yields points, the first being its start.

A method ends when it can go no further. Budgets, stopping and bookkeeping belong to the driver.
This table imports none of them, so that the command's help can list them at once.
"""

from collections.abc import Callable
from importlib import import_module
from typing import Any, NamedTuple


class Method(NamedTuple):
    title: str
    module: str
    settings: tuple[str, ...]  # the estimators' arguments that act on this method alone
    as_published: bool = False  # uses the paper's parametrisation and stopping rule, and no prior

    @property
    def climb(self) -> Callable[..., Any]:
        return import_module(f"{__name__}.{self.module}").climb


METHODS = {
    "exact": Method("Exact gradient", "exact", ("covariance_type", "prior_strength")),
    "ad-gmcm": Method("AD-GMCM", "ad_gmcm", ("inverse", "learning_rate"), as_published=True),
    "pem": Method("Pseudo-EM", "pem", ("inverse",), as_published=True),
    "nelder-mead": Method("Nelder-Mead", "nelder_mead", (), as_published=True),
}
TITLES = {name: method.title for name, method in METHODS.items()}
# The two that the paper compares, and the exact gradient.
MAIN_METHODS = {name: TITLES[name] for name in ("exact", "ad-gmcm", "pem")}
# Everything that the paper discusses: a title, and the estimator's arguments.
DISCUSSED_METHODS: dict[str, dict[str, Any]] = {
    title: {"method": name} for name, title in TITLES.items()
}
DISCUSSED_METHODS["Pseudo-EM, Taylor inverse"] = {"method": "pem", "inverse": "taylor"}
