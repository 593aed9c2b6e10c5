"""One HTML file that tells the whole analysis, and needs no network to open."""

import json
import platform
from datetime import date
from importlib.metadata import version
from importlib.resources import files
from typing import Any, NamedTuple

import jinja2
import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

from gmcm_core import __version__
from gmcm_core.analysis import descriptions, verdicts
from gmcm_core.analysis.agreement import known_groups
from gmcm_core.analysis.profiles import Profiles
from gmcm_core.analysis.projection import Projection
from gmcm_core.analysis.views import SPACES, View, row_names, sample_rows
from gmcm_core.estimators.gmcm import GMCM
from gmcm_core.estimators.stability import Stability
from gmcm_core.idr.estimator import Reproducibility
from gmcm_core.plots import captions, profiles, progress
from gmcm_core.plots.scatter import Colouring, Drawn, large_map, pair_caption, pair_view
from gmcm_core.saving.project import Project

_DRAWN_FEATURES = 12


class Section(NamedTuple):
    title: str
    text: str = ""
    table: pd.DataFrame | None = None
    figures: tuple[go.Figure, ...] = ()


def clustering_report(
    project: Project,
    model: GMCM,
    view: View,
    pair: tuple[int, int] | None = None,
    stability: Stability | None = None,
) -> bytes:
    found, plane = Profiles.of(view), Projection.of(view)
    colouring = Colouring.by_cluster(view.labels, len(view.sizes), view.names)
    drawn = drawn_rows(project, colouring, np.flatnonzero(view.included))
    pair, features = (
        pair or found.discriminating_pair(),
        found.discriminating_features()[:_DRAWN_FEATURES],
    )
    summary, steadiness = found.summary(), ""
    if stability:
        summary.insert(3, "Stability", [f"{overlap:.2f}" for overlap in stability.clusters])
        steadiness = verdicts.stability_sentence(stability, view.names)
    sections = [
        Section("Clusters", steadiness, summary),
        Section(
            "Map", captions.MAPS["separating"], figures=(large_map(plane, drawn.noting(view)),)
        ),
        Section(
            "Views",
            f"{captions.VIEWS} {pair_caption(view, pair, drawn)}",
            figures=tuple(pair_view(view, space, pair, drawn) for space in SPACES),
        ),
        Section(
            "Profiles",
            captions.distributions([j in found.answers for j in features]),
            figures=(profiles.distributions(found, features),),
        ),
        Section(
            "What sets each cluster apart",
            captions.CONTRASTS,
            figures=(profiles.contrasts(found, features),),
        ),
    ]
    if project.groups:
        counts, index = known_groups(project.frame[project.groups], view.labels, view.titles)
        text = (
            f"Against “{project.groups}”, the adjusted Rand index is {index:z.2f}. {captions.ARI}"
        )
        sections.append(Section("Known groups", text, counts))
    if model.levels_:
        orders = [(name, " < ".join(levels)) for name, levels in model.levels_.items()]
        table = pd.DataFrame(orders, columns=["Feature", "Order"])
        sections.append(Section("Rating scales", table=table))
    if len(model.counts_) > 1:
        figure = progress.counts(model.counts_, verdicts.criterion_of(model), model.n_components_)
        text = captions.counts(model.criterion)
        sections.append(Section("Number of clusters", text, figures=(figure,)))
    gaps = descriptions.clustering_gaps(view)
    if not view.included.all():
        part = f"Only {view.included.sum():,} selected rows of the table were clustered."
        sections[0], gaps = sections[0]._replace(text=f"{part} {steadiness}"), f"{part} {gaps}"
    return render(
        "Clusters", project, model, gaps, sections, verdicts.Verdict.of(model, view.names)
    )


def drawn_rows(project: Project, colouring: Colouring, among: np.ndarray | None = None) -> Drawn:
    pool = np.arange(len(project.frame)) if among is None else among
    rows = pool[sample_rows(len(pool))]
    names = row_names(project.frame, project.row_id, rows)
    return Drawn(rows, names, colouring, typed=project.table.censored, total=len(pool))


def render(
    subject: str,
    project: Project,
    model: GMCM | Reproducibility,
    gaps: str,
    parts: list[Section],
    verdict: verdicts.Verdict | None = None,
) -> bytes:
    trace = progress.traces({"Fit": model.trace_})
    convergence = Section(
        "Convergence", f"{descriptions.outcome(model)} {captions.TRACE}", None, (trace,)
    )
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    environment.filters["figure"] = _figure
    template = files(__package__).joinpath("report.html").read_text(encoding="utf-8")
    versions = {"GMCM Explorer": __version__, "Python": platform.python_version()}
    versions |= {name: version(name) for name in ("jax", "numpy", "scipy", "scikit-learn")}
    page = environment.from_string(template).render(
        subject=subject,
        verdict=verdict,
        table=project.table,
        credit=project.dataset.credit,
        gaps=gaps,
        features=descriptions.column_list(list(model.feature_names_in_)),
        settings=descriptions.settings(model),
        warnings=[*project.table.warnings, *model.warnings_],
        sections=[*parts, convergence],
        versions=versions,
        today=date.today(),
        plotly=get_plotlyjs(),
    )
    return page.encode()


def _figure(figure: go.Figure) -> Any:
    return json.loads(figure.update_layout(template="plotly_white").to_json())
