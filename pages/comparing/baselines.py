"""The GMCM beside the algorithms that the paper compares it with."""

import numpy as np
import pandas as pd
import streamlit as st

from gmcm_core.analysis.agreement import can_agree, group_codes, matching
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
from gmcm_core.judging.partitions import adjusted_rand
from gmcm_core.plots import captions
from gmcm_core.plots.scatter import Colouring
from gmcm_core.project import NamedRun, Project
from pages.comparing import gallery
from pages.shared.state.jobs import Job
from pages.shared.state.workspace import Workspace
from pages.shared.widgets import live, results
from pages.shared.widgets.charts import caption, legend
from pages.shared.widgets.guards import missing
from pages.shared.widgets.text import named


def draw(space: Workspace, project: Project) -> None:
    st.markdown(
        "Would another algorithm find the same clusters as your fit?",
        help="They get the same number of clusters, and the standardised values. For them a rating "
        "is 1, 2, 3, …, a value below a detection limit is that limit, and a blank is its column's "
        "median.",
    )
    run = project.adopted or missing(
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
            "Run four algorithms", type="primary", icon=":material/play_arrow:"
        ):
            space.start("baselines", "Running other algorithms", work)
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
        if can_agree(codes, labelings["GMCM"]):
            references["Agreement with the known groups"] = codes
    table = pd.DataFrame({"Algorithm": list(labelings)})
    for title, reference in references.items():
        table[title] = [adjusted_rand(labels, reference) for labels in labelings.values()]
        table[title] = table[title].round(2) + 0.0  # adding 0 turns -0 into 0
    bar = st.column_config.ProgressColumn(format="%.2f", min_value=0, max_value=1)
    st.dataframe(
        table, hide_index=True, column_config=dict.fromkeys(references, bar), alt="Agreement"
    )
    sampled = (
        f"Spectral clustering is fitted to {SPECTRAL_ROWS:,} rows and the others to at most "
        f"{BASELINE_ROWS:,}; then every row is labelled."
    )
    caption(
        f"Agreement is the adjusted Rand index. {captions.ARI}",
        sampled if len(project.frame) > SPECTRAL_ROWS else "",
    )


def _pictures(
    project: Project, run: NamedRun[GMCM], view: View, labelings: dict[str, np.ndarray]
) -> None:
    backdrop = gallery.Backdrop.of(project, run, list(labelings.values()), len(labelings))
    backdrop = backdrop.for_maps(len(labelings))
    colouring = Colouring(view.labels, view.titles, range(len(view.sizes)))
    legend(colouring)

    def heading(name: str) -> str:
        return f"**{name}** ({named(run.name)})" if name == "GMCM" else f"**{name}**"

    for _, lines in gallery.cards(project, backdrop, colouring, labelings, project.groups, heading):
        st.markdown("  \n".join(lines))
    caption(
        "Large points are rows that an algorithm places differently from the GMCM. "
        + captions.sampled(len(backdrop.rows), int(view.included.sum())),
        gallery.FAIRNESS,
        captions.spread(view.is_spread),
    )
