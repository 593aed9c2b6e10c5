"""Before a fit: the pairs of features that promise clusters, and those that repeat each other."""

import pandas as pd
import streamlit as st

from gmcm_core.columns.pairs import MAX_COLUMNS, near_repeats, promising_pairs, spread_ranks
from gmcm_core.plots import features as figures
from gmcm_core.project import Project
from gmcm_core.wording import counted
from pages.shared.state.workspace import current
from pages.shared.widgets.charts import chart
from pages.shared.widgets.tables import grid

_SHOWN, _DRAWN_ROWS = 4, 600


def draw(project: Project) -> None:
    def compare() -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
        table = project.ordered(project.features[:MAX_COLUMNS])
        best = promising_pairs(table).head(_SHOWN)
        names = list(dict.fromkeys([*best["first"], *best["second"]]))
        return best, spread_ranks(table[names], _DRAWN_ROWS), near_repeats(table)

    key = *project.features, repr(project.orders)
    best, ranks, repeats = current().remember("pairs", key, compare)
    among = f" Among the first {MAX_COLUMNS} features." * (len(project.features) > MAX_COLUMNS)
    if len(best):
        st.subheader("Promising pairs")
        for place, (slot, pair) in enumerate(
            zip(st.columns(_SHOWN), best.itertuples(), strict=False)
        ):
            with slot:
                figure = figures.pair(ranks, pair.first, pair.second)
                chart(figure, f"pair_{place}", "The ranks of two features")
                if best["clear"].any() and not pair.clear:
                    st.caption("Could be chance", text_alignment="center")
        lines = ["Scaled ranks, with the pair least like a single group first. Look for clumps."]
        if not best["clear"].any():
            lines.append("No pair stands out from chance, but more columns together still may.")
        if len(ranks) < len(project.frame):
            lines.append(f"{len(ranks):,} of {len(project.frame):,} rows are drawn.")
        st.caption(" ".join(lines) + among)
    if len(repeats):
        st.subheader("Near repeats")
        titles = {"second": "Column", "first": "Nearly repeats", "correlation": "Rank correlation"}
        figure_format = {"Rank correlation": st.column_config.NumberColumn(format="%.3f")}
        shown = repeats[list(titles)].rename(columns=titles)
        grid(shown, "Columns that nearly repeat another", 5, column_config=figure_format)
        with st.container(horizontal=True, vertical_alignment="center"):
            st.caption(f"A repeat adds little, and slows the fit.{among}")
            st.button(
                f"Leave out {counted(len(repeats), 'repeat')}",
                on_click=project.leave_out,
                args=(list(repeats["second"]),),
                disabled=len(project.features) - len(repeats) < 2,
            )
