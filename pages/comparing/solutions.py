"""The distinct solutions of a race: a picture of each, and then their table."""

import streamlit as st

from gmcm_core.analysis import verdicts
from gmcm_core.analysis.comparison import Entry
from gmcm_core.estimators.gmcm import GMCM
from gmcm_core.plots import captions
from pages.comparing import gallery
from pages.comparing.race import Race
from pages.shared.widgets.charts import legend
from pages.shared.widgets.tables import grid
from pages.shared.widgets.text import safe


def pictures(race: Race, backdrop: gallery.Backdrop) -> None:
    compared, project = race.compared, race.project
    groups = {compared.letter(members[0]): members for members in compared.solutions}
    labelings = {letter: compared.entries[runs[0]].labels for letter, runs in groups.items()}
    backdrop = backdrop.for_maps(len(groups))
    legend(race.colouring, "In another cluster than in A" if len(groups) > 1 else "")
    known = project.groups if race.is_clustering else None
    cards = gallery.maps(project, backdrop, race.colouring, labelings, known)
    for letter, place, agreement in cards:
        entry, reached = compared.entries[groups[letter][0]], len(groups[letter])
        lines = [
            f"**{letter}**{_badge(entry)}",
            f"Reached by **{reached} of {len(compared.entries)}** runs",
            f"Log-likelihood **{entry.model.log_likelihood_:z,.2f}**",
        ]
        with place:
            st.markdown("  \n".join(lines + agreement))
            for warning in compared.own_warnings(entry)[:1]:
                st.caption(f":material/warning: {safe(warning)}")
            race.adopter(f"Adopt {letter}", entry.name, primary=letter == "A")
    st.caption(
        "Each map is a solution, with the same rows in the same places. The best comes first, and "
        f"is not always the most useful. Agreement is the adjusted Rand index. {captions.ARI} "
        f"{race.caveats(len(backdrop.rows))}"
    )


def _badge(entry: Entry) -> str:
    if not isinstance(model := entry.model, GMCM):
        return "" if model.converged_ else " :gray-badge[Not converged]"
    title = verdicts.title(model.verdict_)
    if not model.converged_:
        return f" :gray-badge[{title}, provisionally]"
    colour = {"distinct": "green", "overlapping": "orange"}.get(model.verdict_ or "", "gray")
    return f" :{colour}-badge[{title}]"


def table(race: Race) -> None:
    rows = race.compared.table()
    figures = st.column_config.NumberColumn(format="%,.2f")
    grid(
        rows if rows["Warnings"].any() else rows.drop(columns="Warnings"),
        column_config={"Log-likelihood": figures, "BIC": figures},
        rows=len(rows),
        alt="The distinct solutions",
    )
    with st.container(horizontal=True, vertical_alignment="center"):
        name = race.choose_run("Run", "run", label_visibility="collapsed")
        race.adopter("Explore this run" if race.is_clustering else "Use this run", name)
        st.caption("Sound solutions come first, by BIC. Each is described by its best run.")
