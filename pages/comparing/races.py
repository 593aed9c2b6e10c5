"""Set up a race of clustering starts or methods."""

from typing import Any

import streamlit as st

from gmcm_core.analysis import races
from gmcm_core.fitting.options import MAX_CLUSTERS
from gmcm_core.project import NamedRun, Project
from pages.comparing import drawing, outcomes
from pages.shared.state.workspace import Workspace
from pages.shared.widgets import fit_settings
from pages.shared.widgets.controls import choose, kept

_COLUMN, _DRAWN = "From a column", "Drawn by hand"
_MAX_RANDOM = 50


def starts(space: Workspace, project: Project) -> None:
    st.write("Does the answer depend on where the fit begins? Race several starts and see.")
    row = st.container(horizontal=True, vertical_alignment="bottom")
    with row:
        K = _clusters(project)
    with st.expander("Choose the starts"):
        with (choices := st.container(horizontal=True)):
            offered = [*races.STARTS, _COLUMN, _DRAWN]
            tie = kept(project, "race_starts", list(races.STARTS), offered)
            named = st.pills("Starts", offered, selection_mode="multi", **tie)
            n_random = st.number_input(
                "Random starts", 0, _MAX_RANDOM, width=140, **kept(project, "race_seeds", 5)
            )
            shape = choose(
                project,
                "Cluster shape",
                "race_shape",
                fit_settings.SHAPES,
                _usual_shape(project),
                width=320,
            )
        inits: dict[str, Any] = {name: races.STARTS[name] for name in races.STARTS if name in named}
        objection, whole_column = "", {}
        try:
            if _COLUMN in named:
                with choices:
                    names = list(project.frame.columns)
                    name = choose(
                        project, "Column", "race_column", names, project.groups, width=220
                    )
                # With a value for each cluster, an exported script can name the column.
                if project.frame[name].nunique() == K:
                    whole_column[_COLUMN], column = name, project.frame[name]
                else:
                    column = project.in_order(name)
                inits[_COLUMN] = races.start_from_column(column, K)
            if _DRAWN in named:
                inits[_DRAWN] = drawing.start(space, project, K)
        except ValueError as error:
            objection = str(error)

    models = races.of_starts(K, inits, n_random, shape, **fit_settings.common(project))
    runs = [NamedRun(name, "starts", m, whole_column.get(name)) for name, m in models.items()]
    with row:
        outcomes.race_button(space, project, "starts", runs, project.features, objection)
    outcomes.show(space, project, "starts", runs, project.features)


def methods(space: Workspace, project: Project) -> None:
    st.markdown(
        "Do the ways of fitting this model reach the same answer? Race them from one start.",
        help="To make it fair, all get the terms of the published methods: only ranks count, "
        "each cluster has its own shape, "
        "nothing guards against tiny or flat clusters, equal values share one rank, and "
        "rows with blanks are left out. So the log-likelihoods here cannot be compared with that "
        "of your own fit.",
    )
    with st.container(horizontal=True, vertical_alignment="bottom"):
        K = _clusters(project)
        start = choose(project, "Start", "race_start", races.STARTS.keys(), width=180)
        rates = {rate: f"{rate:g}" for rate in (0.0003, 0.001, 0.003, 0.01, 0.03, 0.1)}
        rate = choose(project, "AD-GMCM's learning rate", "race_rate", rates, 0.001, width=180)
        settings = fit_settings.common(project)
        models = races.of_methods(K, races.STARTS[start], learning_rate=rate, **settings)
        runs = [NamedRun(name, "methods", model) for name, model in models.items()]
        outcomes.race_button(space, project, "methods", runs, project.features)
    outcomes.show(space, project, "methods", runs, project.features)


def _usual_shape(project: Project) -> str:
    """That of the last race, or else that of the user's fit."""
    raced = (run for run in project.runs if run.kind == "starts" and run.is_racer)
    run = next(raced, project.adopted)
    return run.model.covariance_type_ if run else "full"


def _clusters(project: Project) -> int:
    usual = project.shown.model.n_components_ if project.shown else project.settings.get("clusters")
    counts = range(2, MAX_CLUSTERS + 1)
    default = usual if usual in counts else 3
    return choose(project, "Number of clusters", "race_clusters", counts, default, width=150)
