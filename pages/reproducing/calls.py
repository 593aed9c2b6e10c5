"""The result of a reproducibility analysis."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import streamlit as st

from gmcm_core.analysis import descriptions
from gmcm_core.analysis.lookup import rows_named
from gmcm_core.analysis.views import row_names
from gmcm_core.exporting.calls import called_table
from gmcm_core.exporting.idr_report import idr_report
from gmcm_core.exporting.peaks import peak_bytes
from gmcm_core.exporting.script import idr_script
from gmcm_core.idr import descriptions as idr_descriptions
from gmcm_core.idr.estimator import Reproducibility
from gmcm_core.matching.regions import Regions
from gmcm_core.plots import captions, progress, reproducibility
from gmcm_core.project import NamedRun, Project
from gmcm_core.wording import counted
from pages.reproducing.inputs import Choices
from pages.shared.widgets import results
from pages.shared.widgets.charts import chart, legend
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
    choices: Choices,
) -> None:
    model = run.model
    with st.container():
        if not results.stale(run, choices.columns) and (changed := _changed(model, choices)):
            st.warning(f"This result used {changed}. Analyse again.", icon=":material/history:")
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
            _exports(project, run, threshold, rate)
    results.provenance(project, run)
    if gaps := idr_descriptions.idr_gaps(model):
        st.caption(gaps)


def _changed(model: Reproducibility, choices: Choices) -> str:
    differences = {
        "another direction": model.evidence != choices.evidence,
        f"{model.noise} noise": model.noise != choices.noise,
        "the signs" if model.given_.signs else "no signs": list(model.given_.signs)
        != list(choices.given.signs),
        "another rule for summits": model.given_.groups != choices.given.groups,
    }
    return next((words for words, differs in differences.items() if differs), "")


def _threshold(project: Project, model: Reproducibility) -> tuple[float, str]:
    with st.container(horizontal=True, gap="medium", vertical_alignment="center"):
        headline = st.container(width=210)
        rates = {"adjusted": "Adjusted IDR", "local": "Local IDR"}
        rate = switch(project, "Call rows by", "rate", rates, help=_RATES)
        tie = kept(project, "threshold", 0.05)
        threshold = round(st.slider("Threshold", 0.005, 0.5, step=0.005, format="%.3f", **tie), 3)
    called = model.reproducible(threshold, rate)
    unjudged = int(np.isnan(model.local_idr_).sum())
    headline.metric("Reproducible rows", f"{called.sum():,} of {len(called) - unjudged:,}")
    if unjudged:
        st.caption(f"Not counted: {counted(unjudged, 'row')} with too few scores to judge.")
    if directions := idr_descriptions.directions(model, threshold, rate):
        st.caption(directions)
    return threshold, rate


def _pictures(
    project: Project, run: NamedRun[Reproducibility], threshold: float, rate: str
) -> None:
    model, pair = run.model, (0, 1)
    if len(run.features) > 2:
        with st.container(horizontal=True):
            pair = axes(project, "idr_axis", run.features)
    drawn = results.drawn_rows(project, reproducibility.calls_colouring(model, threshold, rate))
    scores = project.frame[[run.features[j] for j in pair]]
    legend(drawn.colouring)
    drawn = replace(drawn, legend=False)
    with st.container(horizontal=True):
        chart(
            reproducibility.scores_view(scores, model.evidence, drawn),
            "idr_scores",
            "Calls: scores",
        )
        signs = [model.given_.signs[j] for j in pair] if model.given_.signs else []
        for space in ("ranks", "latent"):
            figure = reproducibility.calls_view(model, space, pair, drawn)
            chart(figure, f"idr_{space}", f"Calls: {space}")
    st.caption(f"{captions.CALLS} {captions.sampled(len(drawn.rows), len(project.frame))}")
    *effects, curve, numbers = st.columns([3, 3, 4] if signs else [1, 2])
    for column in effects:
        with column:
            figure = reproducibility.effects_view(project.frame[signs], drawn)
            chart(figure, "idr_effects", "Calls: directions of the effects")
            st.caption(captions.DIRECTIONS)
    with curve:
        chart(
            reproducibility.calls_curve(model, threshold, rate), "idr_curve", "Calls by threshold"
        )
        st.caption("How many rows each threshold would call.")
    parameters = idr_descriptions.signal_parameters(model)
    for first in range(0, len(parameters), 2):
        row = parameters[first : first + 2]
        cards = zip(row, numbers.columns(len(row), border=True), strict=True)
        for (name, value, meaning), column in cards:
            column.metric(name, value, help=meaning if signs else None)
            if not signs:  # beside two charts there is no room for it
                column.caption(meaning)


def _exports(project: Project, run: NamedRun[Reproducibility], threshold: float, rate: str) -> None:
    model, called = run.model, run.model.reproducible(threshold, rate)
    options = {"all": "Every row", "called": "The called rows alone"}
    only = switch(project, "Rows to download", "idr_exported", options) == "called"
    name, count = ("called", called.sum()) if only else ("idr", len(called))
    st.write(f"{counted(count, 'row')}, with every column, both IDR values and the call:")
    rows, regions = called if only else None, Regions.of(project.frame)
    table_downloads(
        project, name, lambda: called_table(project.table, model, threshold, rate, rows)
    )
    if regions and run.features == regions.scores:
        like = "for a genome browser" if regions.loops else "with the columns of ENCODE's idr"
        st.write(f"The same regions, {like}:")
        with st.container(horizontal=True):
            for layout in regions.layouts:
                make = partial(peak_bytes, project.frame, regions, model, layout, rows)
                download(project, layout, f"{name}.{layout}", make)
    st.write("The whole analysis:")
    download(
        project,
        "HTML report",
        "idr-report.html",
        lambda: idr_report(project, model, threshold, rate),
    )
    show_code(project, idr_script(project.dataset, run, threshold, rate))


def _rows(project: Project, run: NamedRun[Reproducibility], threshold: float, rate: str) -> None:
    model = run.model
    order = np.argsort(model.local_idr_, kind="stable")
    wanted = st.text_input(
        "Search by ID",
        key="idr_search",
        placeholder="Part of an ID, or several with commas between",
        icon=":material/search:",
        width=420,
    )
    if wanted.strip():
        order = order[rows_named(project.frame, project.row_id, wanted)[order]]
        if not len(order):
            st.info("No row has such an ID.", icon=":material/search_off:")
            return
    rows = order[:_LISTED_ROWS]
    found = {
        "ID": row_names(project.frame, project.row_id, rows),
        "Reproducible": model.reproducible(threshold, rate)[rows],
    }
    if model.given_.signs:
        found["Opposite signs"] = model.discordant_[rows]
    marks = len(found)
    found |= {"Adjusted IDR": model.adjusted_idr_[rows], "Local IDR": model.local_idr_[rows]}
    shown = list(dict.fromkeys([*run.features, *model.given_.signs]))
    scores = project.frame[shown].iloc[rows].reset_index(drop=True)
    scores = scores.rename(columns={name: f"{name} (score)" for name in found})
    table = pd.concat([pd.DataFrame(found), scores], axis=1)
    config = dict.fromkeys(table.columns[marks:], st.column_config.NumberColumn(format="%.3g"))
    st.dataframe(table, hide_index=True, column_config=config, placeholder="", alt="Rows by IDR")
    caption = f"{counted(len(order), 'row')}, the best first. Click a heading to sort."
    if len(order) > len(rows):
        caption += f" The list ends at {_LISTED_ROWS:,}; the export has every row."
    st.caption(caption)
