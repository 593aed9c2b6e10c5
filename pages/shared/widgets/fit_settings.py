"""The controls that describe a clustering fit."""

from typing import Any

import streamlit as st

from gmcm_core.estimators.gmcm import GMCM
from gmcm_core.fitting.families import FAMILIES
from gmcm_core.fitting.methods import METHODS, TITLES
from gmcm_core.fitting.options import MAX_CLUSTERS
from gmcm_core.project import Project
from gmcm_core.search.starts import STARTS
from pages.shared.state.engine import DEFAULT_CLUSTERS, DEFAULT_MARGINALS
from pages.shared.widgets.controls import choose, kept

SHAPES = {name: family.description.capitalize() for name, family in FAMILIES.items()}

_COUNTS: dict[Any, str] = {"auto": "Choose for me"} | {
    K: str(K) for K in range(1, MAX_CLUSTERS + 1)
}
_STARTS = {"auto": "Best of several"} | {name: start.title for name, start in STARTS.items()}
_MARGINALS = {"auto": "Values and ranks", "ranks": "Ranks only"}
_TIES = {
    "auto": "Choose for me",
    "interval": "Intervals of ranks",
    "average": "Average rank",
    "max": "Highest rank",
    "random": "Random order",
}


def clusters(project: Project) -> int | str:
    return choose(project, "Number of clusters", "clusters", _COUNTS, DEFAULT_CLUSTERS, width=180)


def marginals(project: Project) -> str:
    about = (
        "Values and ranks: each measurement's skew is fitted together with the clusters, and "
        "ratings, yes/no answers and limits go by their ranks. This finds more groups. Ranks only: "
        "the model of Kasa and Rajan, which no increasing transform of a column can change, but "
        "which cannot see groups that differ in one column alone."
    )
    return choose(
        project, "Cluster on", "marginals", _MARGINALS, DEFAULT_MARGINALS, help=about, width=180
    )


def common(project: Project) -> dict[str, Any]:
    """The Advanced settings that races take over, so that their runs compare with the fit."""
    names = "ties", "prior_strength", "random_state", "max_iter"
    chosen = {name: value for name, value in project.settings.items() if name in names}
    return chosen | _of_the_table(project)


def _of_the_table(project: Project) -> dict[str, Any]:
    return {
        "reduce": project.reduce,
        "marginals": project.settings.get("marginals", DEFAULT_MARGINALS),
    }


def advanced(project: Project, n_components: int | str) -> GMCM:
    defaults = GMCM().get_params()
    settings: dict[str, Any] = {}

    def number(label: str, name: str, low: float, high: float, **more: Any) -> None:
        settings[name] = st.number_input(
            label, low, high, **kept(project, name, defaults[name]), **more
        )

    first, second, third = st.columns(3)
    with first:
        about = "AD-GMCM and pseudo-EM are as published: full covariances, and no prior."
        settings["method"] = choose(project, "Method", "method", TITLES, help=about)
        own = METHODS[settings["method"]].settings
        if "covariance_type" in own:
            shapes = {"auto": "Choose for me"} | SHAPES
            settings["covariance_type"] = choose(
                project, "Cluster shape (covariance)", "shape", shapes
            )
        if "prior_strength" in own:
            about = "Guards against tiny and flat clusters. 0 is plain maximum likelihood."
            number("Prior strength", "prior_strength", 0.0, 100.0, step=0.5, help=about)
        if "inverse" in own:
            inverses = {
                "exact": "Exact",
                "grid": "Interpolated on a grid",
                "taylor": "Taylor, first order",
            }
            settings["inverse"] = choose(project, "Latent values", "inverse", inverses)
        if "learning_rate" in own:
            number("Learning rate", "learning_rate", 1e-5, 1.0, step=1e-3, format="%g")
    with second:
        settings["init"] = choose(project, "Start", "init", _STARTS)
        settings["ties"] = choose(project, "Tied values take", "ties", _TIES)
        criteria = {
            "auto": "Clusters that are apart",
            "bic": "Best fit for its size (BIC)",
            "icl": "Also well separated (ICL)",
        }
        settings["criterion"] = choose(project, "When choosing, prefer", "criterion", criteria)
    with third:
        number("Seed", "random_state", 0, 10**9)
        number("Most iterations of a run", "max_iter", 1, 100_000, step=100)
    return GMCM(n_components, **_of_the_table(project), **settings)
