"""The result of a reproducibility analysis."""

import numpy as np
import pandas as pd
import streamlit as st

from gmcm_core.analysis import descriptions, idr_descriptions
from gmcm_core.analysis.views import row_names
from gmcm_core.estimators.reproducibility import Reproducibility
from gmcm_core.exporting.calls import called_table
from gmcm_core.exporting.idr_report import idr_report
from gmcm_core.exporting.script import idr_script
from gmcm_core.plots import captions, progress, reproducibility
from gmcm_core.plots.scatter import Colouring
from gmcm_core.saving.project import NamedRun, Project
from pages.shared.widgets import results
from pages.shared.widgets.charts import chart
from pages.shared.widgets.controls import axes, kept, switch
from pages.shared.widgets.downloads import download, show_code, table_downloads

_LISTED_ROWS = 50_000
_RATES = (
    "Adjusted IDR is the expected share of noise among the rows called. Local IDR is one row's own "
    "chance of being noise, and is stricter."
)


def draw(
    project: Project,
    run: NamedRun[Reproducibility],
    section: str,
    columns: list[str],
    evidence: str,
) -> None:
    model = run.model
    with st.container():
        if evidence != model.evidence:
            st.warning(
                "This result used another direction. Analyse again.", icon=":material/history:"
            )
        results.stale(run, columns)
        results.warnings(run)
    if section == "Convergence":
        st.write(descriptions.outcome(model))
        chart(progress.traces({run.name: model.trace_}), "idr_trace", "Log-likelihood by iteration")
        st.caption(captions.TRACE)
    else:
        threshold, rate = _threshold(project, model)
        if section == "Calls":
            _pictures(project, run, threshold, rate)
        elif section == "Rows":
            _rows(project, run, threshold, rate)
        else:
            st.write("Every row and column of your table, with both IDR values and the call:")
            table_downloads(
                project, "idr", lambda: called_table(project.table, model, threshold, rate)
            )
            download(
                project,
                "HTML report",
                "idr-report.html",
                lambda: idr_report(project, model, threshold, rate),
            )
            show_code(project, idr_script(project.dataset, run, threshold, rate))
    results.provenance(project, run)
    if gaps := idr_descriptions.idr_gaps(model):
        st.caption(gaps)


def _threshold(project: Project, model: Reproducibility) -> tuple[float, str]:
    with st.container(horizontal=True, gap="medium", vertical_alignment="center"):
        headline = st.container(width=210)
        rates = {"adjusted": "Adjusted IDR", "local": "Local IDR"}
        rate = switch(project, "Call rows by", "rate", rates, help=_RATES)
        tie = kept(project, "threshold", 0.05)
        threshold = round(st.slider("Threshold", 0.005, 0.5, step=0.005, format="%.3f", **tie), 3)
    called = model.reproducible(threshold, rate)
    headline.metric("Reproducible rows", f"{called.sum():,} of {len(called):,}")
    return threshold, rate


def _pictures(
    project: Project, run: NamedRun[Reproducibility], threshold: float, rate: str
) -> None:
    model, pair = run.model, (0, 1)
    if len(run.features) > 2:
        with st.container(horizontal=True):
            pair = axes(project, "idr_axis", run.features)
    drawn = results.drawn_rows(project, Colouring.by_call(model.reproducible(threshold, rate)))
    with st.container(horizontal=True):
        for space in ("ranks", "latent"):
            figure = reproducibility.calls_view(model, space, pair, drawn)
            chart(figure, f"idr_{space}", f"Calls: {space}")
        chart(
            reproducibility.calls_curve(model, threshold, rate), "idr_curve", "Calls by threshold"
        )
    st.caption(
        f"{captions.CALLS} The curve shows how many rows each threshold would call. "
        f"{captions.sampled(len(drawn.rows), len(project.frame))}"
    )
    if parameters := idr_descriptions.signal_parameters(model):
        for (name, value, meaning), column in zip(
            parameters, st.columns(4, border=True), strict=True
        ):
            column.metric(name, value)
            column.caption(meaning)


def _rows(project: Project, run: NamedRun[Reproducibility], threshold: float, rate: str) -> None:
    model = run.model
    rows = np.argsort(model.local_idr_, kind="stable")[:_LISTED_ROWS]
    found = {
        "ID": row_names(project.frame, project.row_id, rows),
        "Reproducible": model.reproducible(threshold, rate)[rows],
        "Adjusted IDR": model.adjusted_idr_[rows],
        "Local IDR": model.local_idr_[rows],
    }
    scores = project.frame[run.features].iloc[rows].reset_index(drop=True)
    scores = scores.rename(columns={name: f"{name} (score)" for name in found})
    table = pd.concat([pd.DataFrame(found), scores], axis=1)
    digits = st.column_config.NumberColumn(format="%.3g")
    config = dict.fromkeys(table.columns[2:], digits)
    st.dataframe(table, hide_index=True, column_config=config, placeholder="", alt="Rows by IDR")
    caption = "The best first. Click a heading to sort."
    if len(project.frame) > len(rows):
        caption += f" The list ends at {_LISTED_ROWS:,}; the export has every row."
    st.caption(caption)
