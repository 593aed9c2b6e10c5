"""One HTML file that tells the whole analysis, and needs no network to open."""

import json
import platform
from collections.abc import Iterator, Sequence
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
from gmcm_core.analysis import descriptions, doubts, reporting, splits, verdicts
from gmcm_core.analysis.agreement import agreement_sentence, known_groups
from gmcm_core.analysis.profiles import Profiles
from gmcm_core.analysis.projection import Projection
from gmcm_core.analysis.views import SPACES, View, model_columns, row_names, sample_rows
from gmcm_core.estimators.gmcm import GMCM
from gmcm_core.estimators.stability import Stability
from gmcm_core.estimators.uncertainty import CONFIDENCE
from gmcm_core.idr.estimator import Reproducibility
from gmcm_core.plots import captions, profiles, progress
from gmcm_core.plots.scatter import Colouring, Drawn, large_map, pair_caption, pair_view
from gmcm_core.plots.splits import CAPTION, DETAILS, flow_diagram
from gmcm_core.project import Project
from gmcm_core.wording import counted

_DRAWN_FEATURES, _TABULATED_FEATURES = 12, 40
_LISTED_ROWS, _LISTED_FEATURES = 25, 4  # in each table of doubtful rows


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
    pair = pair or found.discriminating_pair()
    features = found.discriminating_features()[:_DRAWN_FEATURES]
    sections = [
        _clusters(view, found, stability),
        Section(
            "Map",
            f"{captions.MAPS['separating']} {captions.FLATTERING}",
            figures=(large_map(plane, drawn.noting(view)),),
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
        *_medians(view, stability, features),
        Section(
            "What sets each cluster apart",
            captions.contrasts(any(scale.nominal for scale in found.scales)),
            figures=(profiles.contrasts(found, features),),
        ),
        *_rules(view, found),
        *_doubtful_rows(project, view, stability, features[:_LISTED_FEATURES]),
    ]
    if project.groups:
        groups = project.frame[project.groups]
        counts = known_groups(groups, view.labels, view.titles)
        sections.append(Section("Known groups", agreement_sentence(groups, view.labels), counts))
    if model.levels_:
        orders = [(name, " < ".join(levels)) for name, levels in model.levels_.items()]
        table = pd.DataFrame(orders, columns=["Feature", "Order"])
        sections.append(Section("Rating scales", table=table))
    sections.append(_number_of_clusters(project, model, view, plane))
    sections.append(Section("Methods", reporting.methods_paragraph(model, view, stability)))
    gaps = descriptions.clustering_gaps(view)
    advice = [found.message for found in project.advice(view.columns.names)]
    return render("Clusters", project, model, gaps, sections, _finding(model, view), advice)


def _finding(model: GMCM, view: View) -> verdicts.Verdict:
    """The verdict, with the clusters' sizes in place of the next step that the dashboard offers."""
    verdict, rows = verdicts.Verdict.of(model, view.names), counted(int(view.sizes.sum()), "row")
    facts = ["That is no proof that there are none."] if model.verdict_ == "none" else []
    if not view.included.all():
        facts.append(f"Only {view.included.sum():,} selected rows of the table were clustered.")
    if len(view.sizes) > 1:
        *larger, smallest = (f"{size:,}" for size in view.sizes)
        facts.append(f"The clusters hold {', '.join(larger)} and {smallest} of {rows}.")
    if model.n_components_ < (fitted := model.mixture_.n_components):
        facts.append(f"The fit had {fitted} clusters, of which some were then merged by hand.")
    return verdict._replace(next_step=" ".join(facts))


def _clusters(view: View, found: Profiles, stability: Stability | None) -> Section:
    summary, (entropy, means) = found.summary(), reporting.classification(view)
    if len(view.sizes) == 1:
        return Section("Clusters", table=summary)
    summary.insert(3, "Mean probability", list(map(reporting.two_digits, means)))
    text = (
        f"The entropy of the classification is {entropy:.2f}, where 1 means that the model is sure "
        "of every row. A mean probability is that of a cluster's own rows."
    )
    if stability:
        summary.insert(4, "Stability", list(map(reporting.two_digits, stability.clusters)))
        text += f" {verdicts.stability_sentence(stability, view.names)}"
        if stability.shares is not None:
            summary["Share"] = reporting.share_intervals(stability)
            summary = summary.rename(columns={"Share": f"Share ({CONFIDENCE:.0%} interval)"})
    return Section("Clusters", text, summary)


def _medians(view: View, stability: Stability | None, features: list[int]) -> Iterator[Section]:
    if stability and stability.medians is not None:
        refits = counted(stability.n_resamples, "refitted resample")
        text = f"With {CONFIDENCE:.0%} intervals from {refits}."
        if len(view.columns.names) > _TABULATED_FEATURES:
            text += f" These are the {len(features)} features that differ most among the clusters."
        else:
            features = list(range(len(view.columns.names)))
        yield Section("Medians", text, reporting.median_intervals(view, stability, features))


def _rules(view: View, found: Profiles) -> Iterator[Section]:
    named = zip(view.titles, found.rules, strict=True)
    if rows := [(title, str(rule), rule.accuracy) for title, rule in named if rule]:
        text = "These were found on this table, and will do somewhat worse on new rows."
        yield Section(
            "Rules", text, pd.DataFrame(rows, columns=["Cluster", "Rule", "How good it is"])
        )


def _doubtful_rows(
    project: Project, view: View, stability: Stability | None, features: list[int]
) -> Iterator[Section]:
    limit, stays = f"{doubts.BORDERLINE:.0%}", stability.rows if stability else None
    border = f"Rows with under {limit} probability of their cluster"
    border += f", or that stay in it in under {limit} of refits" if stability else ""
    far = f"Rows further from every cluster than {1 - doubts.ATYPICAL:.1%} of its own should be"
    cells = project.table.as_typed()[[view.columns.names[j] for j in features]]
    for title, meaning, rows in (
        ("Doubtful rows: borderline", border, doubts.borderline(view, stays)),
        ("Doubtful rows: strays, which fit no cluster", far, doubts.outliers(view)),
    ):
        first, titles = rows[:_LISTED_ROWS], np.array(view.titles)
        likeliest = np.argsort(-view.probabilities[first], axis=1)
        results = {
            "Row": row_names(project.frame, project.row_id, first),
            "Cluster": titles[view.labels[first]],
            "Probability": [f"{p:.2f}" for p in view.probabilities[first].max(axis=1)],
        }
        if len(titles) > 1:
            results["Next likeliest"] = titles[likeliest[:, 1]]
        if stays is not None:
            results["Stays"] = [f"{share:.0%}" for share in stays[first]]
        own = cells.iloc[first].reset_index(drop=True).astype(object).fillna("")
        table = pd.concat([pd.DataFrame(results), own], axis=1) if len(rows) else None
        text = f"{meaning}: {f'{len(rows):,}' if len(rows) else 'none'}."
        if len(rows) > len(first):
            text += f" These are the {len(first)} most doubtful."
        yield Section(title, text, table)


def _number_of_clusters(project: Project, model: GMCM, view: View, plane: Projection) -> Section:
    found = splits.partitions(model, model_columns(model, project.frame)[view.included])
    table, K = reporting.fit_by_count(model, found), model.mixture_.n_components
    text = reporting.fit_note(model)
    if len(found) == 1:
        return Section("Number of clusters", f"Only this number was fitted. {text}", table)
    levels, criterion = (
        splits.tree(found, model.cluster_of_component_),
        verdicts.criterion_of(model),
    )
    figure = flow_diagram(levels, model.counts_, criterion, plane.xy[view.included], K)
    return Section("Number of clusters", f"{text} {CAPTION} {DETAILS}", table, (figure,))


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
    advice: Sequence[str] = (),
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
        features=descriptions.column_list(descriptions.columns_of(model)),
        settings=descriptions.settings(model),
        warnings=[*project.table.warnings, *advice, *model.warnings_],
        sections=[*parts, convergence],
        versions=versions,
        today=date.today(),
        plotly=get_plotlyjs(),
    )
    return page.encode()


def _figure(figure: go.Figure) -> Any:
    return json.loads(figure.update_layout(template="plotly_white").to_json())
