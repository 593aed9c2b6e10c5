"""t-SNE maps of the three spaces, made in the background and kept."""

import numpy as np
import streamlit as st

from gmcm_core.analysis.embedding import EMBEDDED_ROWS, PERPLEXITY, embed
from gmcm_core.analysis.views import SPACES, sample_rows
from gmcm_core.fitting.driver import checkpoint_for
from gmcm_core.project import Project
from pages.exploring.scene import Scene
from pages.shared.state.jobs import Job
from pages.shared.widgets import live
from pages.shared.widgets.controls import choose

_PERPLEXITIES = 5, 10, 20, 30, 50, 100


def perplexity(project: Project) -> int:
    about = "About how many neighbours each row keeps close. Higher shows more of the whole."
    return choose(
        project, "Perplexity", "perplexity", _PERPLEXITIES, PERPLEXITY, help=about, width=110
    )


def embedded_rows(scene: Scene) -> np.ndarray:
    placed = np.flatnonzero(scene.view.labels >= 0)
    return placed[sample_rows(len(placed), EMBEDDED_ROWS)]


def embeddings(scene: Scene, perplexity: int) -> dict[str, np.ndarray]:
    """The maps (n, 2) that are ready. The others are begun, with their progress on the page."""
    space, view = scene.space, scene.view
    # Only the latent map depends on the run, so the other two serve every run on these cells.
    by_features: dict[tuple[str, int], np.ndarray] = space.remember("maps", scene.run.cells, dict)
    by_run: dict[tuple[str, int], np.ndarray] = space.remember("latent map", scene.run, dict)
    stores = {name: by_run if name == "latent" else by_features for name in SPACES}
    ready = {n: stores[n][n, perplexity] for n in SPACES if (n, perplexity) in stores[n]}
    wanted = [name for name in SPACES if name not in ready]

    def work(job: Job) -> None:
        rows = embedded_rows(scene)
        for done, name in enumerate(wanted):

            def report(share: float, done: int = done) -> None:
                checkpoint_for(job)()
                job.share = (done + share) / len(wanted)

            job.activity = f"Mapping: {SPACES[name].lower()}"
            xy = np.full((len(view.labels), 2), np.nan)
            xy[rows] = embed(view.plotted[name][rows], report, perplexity)
            stores[name][name, perplexity] = xy

    with st.container():
        last = space.jobs.get("maps")
        failed = last is not None and last.done and last.error
        if wanted and not space.busy("maps") and (not failed or st.button("Make the maps")):
            space.start("maps", "Making t-SNE maps", work)
            st.rerun()
        if wanted:
            live.watch(space, "maps")
    return ready
