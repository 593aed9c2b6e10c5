"""The distinct solutions of a race: a picture of each, and then their table."""

import streamlit as st

from gmcm_core.analysis import verdicts
from gmcm_core.analysis.comparison import Entry
from gmcm_core.estimators.gmcm import GMCM
from gmcm_core.fitting.families import FAMILIES
from gmcm_core.plots import captions
from pages.comparing import gallery
from pages.comparing.race import Race
from pages.shared.widgets.charts import caption, legend
from pages.shared.widgets.tables import grid
from pages.shared.widgets.text import listed, named, safe

_OWN, _NAMED_RUNS = "Your fit", 6
_RULE = (
    "The recommendation follows the rule by which the Fit page chooses. The highest log-likelihood "
    "need not win, since more flexible shapes and thin, accidental clusters also raise it."
)


def pictures(race: Race, backdrop: gallery.Backdrop) -> None:
    compared, project = race.compared, race.project
    groups = {compared.letter(members[0]): members for members in compared.solutions}
    labelings = {letter: compared.entries[runs[0]].labels for letter, runs in groups.items()}
    if (own := race.own_labels) is not None:
        labelings[_OWN] = own
    # The methods run with no guard against flat clusters, so none is recommended.
    recommended = "A" if race.job == "starts" else None

    def heading(letter: str) -> str:
        if letter == _OWN:
            return f"**{_OWN}**, for comparison"
        return f"**{letter}: {listed((race.names[i] for i in groups[letter]), _NAMED_RUNS)}**"

    backdrop = backdrop.for_maps(len(labelings))
    legend(race.colouring)
    known = project.groups if race.is_clustering else None
    for letter, lines in gallery.cards(
        project, backdrop, race.colouring, labelings, known, heading
    ):
        if letter == _OWN:
            st.markdown("  \n".join(lines))
            continue
        entry, reached = compared.entries[groups[letter][0]], len(groups[letter])
        badges = ":blue-badge[Recommended]" * (letter == recommended) + _badge(entry)
        facts = [
            f"Reached by **{reached} of {len(compared.entries)}** runs",
            f"Log-likelihood: **{entry.model.log_likelihood_:z,.2f}**{_source(entry, reached)}",
        ]
        st.markdown("  \n".join(filter(None, [badges, *facts, *lines])))
        for warning in compared.own_warnings(entry)[:1]:
            st.caption(f":material/warning: {safe(warning)}")
        race.adopter(f"Adopt {letter}", entry.name, primary=letter == recommended)
    caption(
        "Each map is one solution. "
        + "Large points are rows that it places differently from A. " * (len(labelings) > 1)
        + captions.sampled(len(backdrop.rows), len(project.frame)),
        _RULE if recommended else "",
        gallery.FAIRNESS if race.is_clustering else "",
        f"Agreement is the adjusted Rand index. {captions.ARI}",
        race.spread,
    )


def _source(entry: Entry, reached: int) -> str:
    """Whose log-likelihood a card gives. Runs with other shapes reach its clusters with others."""
    parts = [named(entry.name)] if reached > 1 else []
    if isinstance(entry.model, GMCM):
        parts.append(FAMILIES[entry.model.covariance_type_].description)
    return f" ({'; '.join(parts)})" if parts else ""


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
        st.caption("BIC is the fit with a penalty for each parameter; lower is better.")
