"""Set up a race of clustering starts or methods."""

from typing import Any

import numpy as np
import streamlit as st

from gmcm_core.analysis.agreement import group_codes
from gmcm_core.analysis.views import table_cells
from gmcm_core.copula.mixture import Mixture
from gmcm_core.estimators.gmcm import GMCM
from gmcm_core.fitting.methods import RIVALS
from gmcm_core.fitting.search import MAX_CLUSTERS
from gmcm_core.fitting.starts.kmeans import nearest
from gmcm_core.fitting.starts.mixtures import from_labels
from gmcm_core.plots import captions
from gmcm_core.plots.scatter import Colouring, scatter
from gmcm_core.saving.project import NamedRun, Project
from pages.comparing import outcomes
from pages.shared.state.workspace import Workspace
from pages.shared.widgets import fit_settings
from pages.shared.widgets.charts import chart
from pages.shared.widgets.controls import axes, choose, kept
from pages.shared.widgets.results import drawn_rows
from pages.shared.widgets.text import safe

_GROUPS, _PICKED = "Known groups", "Picked centres"
_NAMED = {"k-means": "kmeans", "Gaussian mixture": "gmm"}
_MAX_RANDOM = 50
_CLICKABLE_ROWS = 1500  # few enough for the chart to redraw quickly after each click


def starts(space: Workspace, project: Project) -> None:
    st.write("Does the answer depend on where the fit begins? Race several starts and see.")
    row = st.container(horizontal=True, vertical_alignment="bottom")
    with row:
        K = _clusters(project)
    with st.expander("Choose the starts"):
        with st.container(horizontal=True):
            offered = [*_NAMED, _GROUPS, _PICKED] if project.groups else [*_NAMED, _PICKED]
            tie = kept(project, "race_starts", list(_NAMED), offered)
            named = st.pills("Starts", offered, selection_mode="multi", **tie)
            seeds = st.number_input(
                "Random starts", 0, _MAX_RANDOM, width=140, **kept(project, "race_seeds", 6)
            )
            fitted = project.shown.model.covariance_type_ if project.shown else "full"
            shape = choose(
                project, "Cluster shape", "race_shape", fit_settings.SHAPES, fitted, width=320
            )
        centres = _pick_centres(space, project, K) if _PICKED in named else None

    settings: dict[str, Any] = fit_settings.common(project) | {"covariance_type": shape}
    runs = [
        NamedRun(name, "starts", GMCM(K, init=_NAMED[name], **settings))
        for name in _NAMED
        if name in named
    ]
    objection = ""
    if _GROUPS in named:
        codes, groups = group_codes(project.frame[project.groups])
        runs.append(NamedRun(_GROUPS, "starts", GMCM(K, init=codes, **settings), project.groups))
        if len(groups) != K:
            objection = (
                f"There are {len(groups)} known groups, so that start needs as many clusters."
            )
    if centres is not None:
        runs.append(NamedRun(_PICKED, "starts", GMCM(K, init=centres, **settings)))
    elif _PICKED in named:
        objection = f"Pick {K} centres on the chart first."
    first_seed = settings.pop("random_state", 0)
    for i in range(1, seeds + 1):
        model = GMCM(K, init="random", random_state=first_seed + i, **settings)
        runs.append(NamedRun(f"Random {i}", "starts", model))
    with row:
        outcomes.race_button(space, project, "starts", runs, project.features, objection)
    outcomes.show(space, project, "starts", runs, project.features)


def methods(space: Workspace, project: Project) -> None:
    st.write("Five ways to fit, from one start, each with full covariances and no prior.")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        K = _clusters(project)
        start = choose(project, "Start", "race_start", _NAMED.keys(), width=180)
        rates = {rate: f"{rate:g}" for rate in (0.0003, 0.001, 0.003, 0.01, 0.03, 0.1)}
        rate = choose(project, "AD-GMCM's learning rate", "race_rate", rates, 0.001, width=180)
        settings = fit_settings.common(project)
        settings.update(prior_strength=0.0, learning_rate=rate)
        if settings.get("ties", "auto") in ("auto", "interval"):
            settings["ties"] = "average"  # the published methods fit points, so all must
        runs = [
            NamedRun(
                name,
                "methods",
                GMCM(K, covariance_type="full", init=_NAMED[start], **rival, **settings),
            )
            for name, rival in RIVALS.items()
        ]
        outcomes.race_button(space, project, "methods", runs, project.features)
    if project.shown and project.shown.model.ties_ == "interval":
        st.caption(
            "The published methods know no intervals, so all runs fit the complete rows, with one "
            "rank for each tie. Their log-likelihoods cannot be compared with that of your fit."
        )
    outcomes.show(space, project, "methods", runs, project.features)


def _clusters(project: Project) -> int:
    usual = project.shown.model.n_components_ if project.shown else project.settings.get("clusters")
    counts = range(2, MAX_CLUSTERS + 1)
    return choose(
        project,
        "Number of clusters",
        "race_clusters",
        counts,
        usual if usual in counts else 3,
        width=150,
    )


def _pick_centres(space: Workspace, project: Project, K: int) -> Mixture | None:
    """Each click makes a row a centre. With K of them, every row starts with its nearest."""
    key = *project.features, repr(project.orders), project.reduce
    try:
        cells, features = space.remember(
            "ranks", key, lambda: table_cells(project.ordered(project.features), project.reduce)
        )
    except ValueError as error:
        st.error(safe(str(error)), icon=":material/error:")
        return None
    spread = cells.spread()
    measured = ~np.isnan(spread).all(axis=1)
    u = np.nan_to_num(spread, nan=0.5)  # a gap is the whole interval, and this is its middle
    picked = [row for row in project.settings.get("centres", []) if measured[row]][-K:]

    def pick(selection: dict[str, Any]) -> None:
        for point in selection["points"]:
            row = int(np.ravel(point["customdata"])[0])
            project.settings["centres"] = [*(other for other in picked if other != row), row]

    with st.container(horizontal=True, vertical_alignment="bottom"):
        pair = axes(project, "centres", features)
        st.button("Clear the centres", on_click=project.settings.pop, args=("centres", None))
    labels = np.full(len(u), -1)
    if picked:
        labels[measured] = nearest(u[measured], u[picked])
    names = [f"Centre {k + 1}" for k in range(len(picked))]
    drawn = drawn_rows(project, Colouring(labels, names, range(K), "Rows"), limit=_CLICKABLE_ROWS)
    figure = scatter(spread[drawn.rows][:, pair], drawn, *(f"Rank of {features[j]}" for j in pair))
    marker = {"symbol": "star", "size": 20, "color": "white", "line": {"color": "#333", "width": 2}}
    x, y = u[picked][:, pair].T
    figure.add_scatter(x=x, y=y, mode="markers", marker=marker, hoverinfo="skip", showlegend=False)
    figure.update_layout(dragmode=False)
    chart(
        figure,
        "centres",
        "Rows to pick centres from",
        on_select=pick,
        selection_mode="points",
    )
    st.caption(f"Click a row to make it a centre: {len(picked)} of {K} picked. {captions.SPREAD}")
    return Mixture(*from_labels(u[measured], labels[measured], K)) if len(picked) == K else None
