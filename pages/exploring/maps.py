"""t-SNE maps of the three spaces, made in the background and kept."""

import numpy as np
import streamlit as st

from gmcm_core.analysis.embedding import EMBEDDED_ROWS, embed
from gmcm_core.analysis.views import SPACES
from gmcm_core.fitting.driver import checkpoint_for
from gmcm_core.plots import captions, style
from gmcm_core.plots.scatter import scatter
from pages.exploring.scene import Scene
from pages.exploring.views import LASSO
from pages.shared.state.jobs import Job
from pages.shared.widgets import live
from pages.shared.widgets.results import drawn_rows


def draw(scene: Scene) -> None:
    space, view = scene.space, scene.view
    drawn = drawn_rows(scene.project, scene.colouring(), scene.selected, EMBEDDED_ROWS)
    drawn = drawn.noting(view)
    # Only the latent map depends on the run, so the other two serve every run on these cells.
    by_features: dict[str, np.ndarray] = space.remember("maps", scene.run.cells, dict)
    by_run: dict[str, np.ndarray] = space.remember("latent map", scene.run, dict)
    stores = {name: by_run if name == "latent" else by_features for name in SPACES}
    wanted = [name for name in SPACES if name not in stores[name]]

    def work(job: Job) -> None:
        placed = view.labels[drawn.rows] >= 0
        for done, name in enumerate(wanted):

            def report(share: float, done: int = done) -> None:
                checkpoint_for(job)()
                job.share = (done + share) / len(wanted)

            job.activity = f"Mapping: {SPACES[name].lower()}"
            xy = np.full((len(drawn.rows), 2), np.nan)
            xy[placed] = embed(view.plotted[name][drawn.rows[placed]], report)
            stores[name][name] = xy

    with st.container():
        last = space.jobs.get("maps")
        failed = last is not None and last.done and last.error
        if wanted and not space.busy("maps") and (not failed or st.button("Make the maps")):
            space.start("maps", "Making t-SNE maps", work)
            st.rerun()
        if wanted:
            live.watch(space, "maps")
    figures = {
        f"tsne_{name}": style.titled(
            scatter(stores[name][name], drawn, "t-SNE 1", "t-SNE 2"), title
        )
        for name, title in SPACES.items()
        if name in stores[name]
    }
    scene.linked_charts(figures, len(drawn.rows))
    gaps = "A row with gaps is placed by the values that it has." if view.gaps.any() else ""
    st.caption(
        "Each map puts rows that are alike in all features close together. The sizes of islands "
        f"and the gaps between them mean little. {gaps} {captions.spread(view.is_spread)} "
        f"{LASSO} {captions.sampled(len(drawn.rows), len(view.labels))}"
    )
    scene.list_selection()
