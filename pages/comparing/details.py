"""How the runs of a race got to their solutions, and where they differ."""

import numpy as np
import streamlit as st

from gmcm_core.analysis.views import positions, sample_rows
from gmcm_core.plots import captions, profiles, progress, replay, style
from gmcm_core.plots.scatter import Colouring, scatter
from pages.comparing import gallery
from pages.comparing.race import Race
from pages.shared.state.workspace import current
from pages.shared.widgets import results, screen
from pages.shared.widgets.charts import caption, chart, legend
from pages.shared.widgets.controls import switch
from pages.shared.widgets.downloads import listed_rows

CLOCKS = {"iteration": "Iteration", "seconds": "Seconds"}

_REPLAYED_ROWS = 600


def all_runs(race: Race, backdrop: gallery.Backdrop) -> None:
    # Every frame redraws every map, so they get fewer points than still ones.
    few = backdrop.for_maps(3 * len(race.names) // 2)
    key = race.compared, few.plane.xy.tobytes()
    with st.spinner("Retracing the runs"):
        figure = current().remember(
            "replay",
            key,
            lambda: replay.race(race.compared, race.cells(few.rows), few.plane),
        )
    chart(figure, "race", "Every run, step by step, beside its trace")
    caption(
        "Press Play to watch every run. Its line and its map's frame share a colour. "
        + race.sampled(len(few.rows)),
        "Each map begins with the clusters of its start. At its foot is its log-likelihood.",
        race.spread,
    )


def traces(race: Race) -> None:
    by = switch(race.project, "Against", "clock", CLOCKS)
    entered = sorted(race.compared.entries, key=lambda entry: entry.place)
    runs = {entry.name: entry.model.trace_ for entry in entered}
    chart(progress.traces(runs, by), "traces", "Log-likelihood of each run")
    st.caption(captions.TRACE)


def one_run(race: Race) -> None:
    with st.container(horizontal=True):
        entry = race.compared.entries[race.names.index(race.choose_run("Replay", "replayed"))]
        pair = race.axes()
    u = race.cells(sample_rows(len(race.project.frame), _REPLAYED_ROWS))
    legend(race.colouring)
    figure = replay.one_run(entry, u, pair, race.first.fitted_features, screen.is_narrow())
    chart(figure, "replay", "One run, step by step")
    caption(
        f"Press Play. Ranks never move; latent rows move with the ellipses. {race.sampled(len(u))}",
        race.spread,
    )


def agreement(race: Race) -> None:
    names, narrow = race.names, screen.is_narrow()
    figure = profiles.heat_map(race.compared.agreement, names, names, "Run", "Run", narrow)
    chart(figure, "agreement", "Agreement between every two runs")
    st.caption(f"The adjusted Rand index of every two runs. {captions.ARI}")


def changed_rows(race: Race) -> None:
    compared, project = race.compared, race.project
    other = race.names[compared.solutions[1][0] if len(compared.solutions) > 1 else -1]
    with st.container(horizontal=True):
        names = race.choose_run("From", "from"), race.choose_run("To", "to", other)
        pair = race.axes()
    first, second = (compared.entries[race.names.index(name)] for name in names)
    changed = first.labels != second.labels
    st.write(f"**{changed.sum():,} of {len(changed):,} rows** are in another group.")
    if not changed.any():
        return
    colouring = Colouring(
        np.where(changed, 0, -1), ["Changed"], [0], "The same", colours=[style.RING]
    )
    drawn = results.drawn_rows(project, colouring)
    titles = (f"Rank of {race.first.fitted_features[j]}" for j in pair)
    figure = scatter(positions(race.cells(drawn.rows))[:, pair], drawn, *titles)
    chart(figure, "changed", "Rows that changed")
    caption(
        "A few rows on a border change easily. A whole region means another solution. "
        + race.sampled(len(drawn.rows)),
        race.spread,
    )
    rows, groups = project.table.as_typed()[changed], np.array([*race.colouring.names, "None"])
    for name, entry in ((f"to ({names[1]})", second), (f"from ({names[0]})", first)):
        rows.insert(0, name, groups[entry.labels[changed]], allow_duplicates=True)
    listed_rows(project, "changed", rows)
