"""The GMCM beside the algorithms that the paper compares it with."""

import numpy as np
import pandas as pd
import streamlit as st

from gmcm_core.analysis.agreement import adjusted_rand, group_codes, matching
from gmcm_core.analysis.baselines import (
    BASELINE_ROWS,
    BASELINES,
    SPECTRAL_ROWS,
    baseline_labels,
    with_medians,
)
from gmcm_core.analysis.views import View
from gmcm_core.estimators.gmcm import GMCM
from gmcm_core.fitting.driver import checkpoint_for
from gmcm_core.plots import captions
from gmcm_core.plots.scatter import Colouring
from gmcm_core.saving.project import NamedRun, Project
from pages.comparing import gallery
from pages.shared.state.jobs import Job
from pages.shared.state.workspace import Workspace
from pages.shared.widgets import live, results
from pages.shared.widgets.charts import legend
from pages.shared.widgets.guards import missing


def draw(space: Workspace, project: Project) -> None:
    st.write(
        "Would another algorithm agree? These see standardised values, where the GMCM sees ranks. "
        "For them, a rating is 1, 2, 3, …, a bound is its limit, and a gap is its column's median."
    )
    run = project.shown or missing(
        "There is no fit to compare with yet.", "fit.py", "Fit the model"
    )
    results.stale(run, project.features)
    view, _ = results.view_of(project, run)
    K = run.model.n_components_
    if K == 1:
        message = "The fit has one cluster, which any algorithm would agree with. Ask for more."
        missing(message, "fit.py", "Choose the number of clusters")
    found: dict[str, np.ndarray] = space.remember("baselines", (run.cells, K), dict)

    def work(job: Job) -> None:
        values = with_medians(view.spaces["observed"])
        for done, name in enumerate(BASELINES):
            checkpoint_for(job)()
            job.activity, job.share = name, done / len(BASELINES)
            found[name] = baseline_labels(name, values, K, 0)

    with st.container():
        unfinished = len(found) < len(BASELINES) and not space.busy("baselines")
        if unfinished and st.button(
            "Run four baselines", type="primary", icon=":material/play_arrow:"
        ):
            space.start("baselines", "Running baselines", work)
            st.rerun()
        running = live.watch(space, "baselines")
    if found and not running:
        labelings = {"GMCM": view.labels}
        labelings |= {name: matching(own, view.labels, K)[own] for name, own in found.items()}
        _pictures(project, run, view, labelings)
        _scores(project, labelings)
        results.provenance(project, run)


def _scores(project: Project, labelings: dict[str, np.ndarray]) -> None:
    references = {"Agreement with the GMCM": labelings["GMCM"]}
    if project.groups:
        codes, _ = group_codes(project.frame[project.groups])
        references["Agreement with the known groups"] = codes
    table = pd.DataFrame({"Algorithm": list(labelings)})
    for title, reference in references.items():
        table[title] = [adjusted_rand(labels, reference) for labels in labelings.values()]
        table[title] = table[title].round(2) + 0.0  # adding 0 turns -0 into 0
    bar = st.column_config.ProgressColumn(format="%.2f", min_value=0, max_value=1)
    st.dataframe(
        table, hide_index=True, column_config=dict.fromkeys(references, bar), alt="Agreement"
    )
    caption = f"The adjusted Rand index. {captions.ARI}"
    if len(project.frame) > SPECTRAL_ROWS:
        caption += (
            f" Spectral clustering is fitted to {SPECTRAL_ROWS:,} rows and the others to at most "
            f"{BASELINE_ROWS:,}; then every row is labelled."
        )
    st.caption(caption)


def _pictures(
    project: Project, run: NamedRun[GMCM], view: View, labelings: dict[str, np.ndarray]
) -> None:
    backdrop = gallery.Backdrop.of(project, run.model, run.part).for_maps(len(labelings))
    colouring = Colouring(view.labels, view.titles, range(len(view.sizes)))
    legend(colouring, "In another cluster than the GMCM's")
    for card in gallery.maps(project, backdrop, colouring, labelings, project.groups):
        card.place.markdown("  \n".join([f"**{card.name}**", *card.agreement]))
    st.caption(
        "The maps show the GMCM's latent space, which favours it. Colours are matched to its own. "
        f"{captions.spread(view.is_spread)} "
        f"{captions.sampled(len(backdrop.rows), int(view.included.sum()))}"
    )
