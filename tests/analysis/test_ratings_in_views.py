"""Ratings, bounds and gaps, from a fit to its pictures and its words."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from gmcm_core import GMCM
from gmcm_core.analysis.comparison import Comparison
from gmcm_core.analysis.descriptions import clustering_gaps
from gmcm_core.analysis.embedding import embed
from gmcm_core.analysis.profiles import Profiles
from gmcm_core.analysis.views import View
from gmcm_core.exporting.labelled import clustered_table
from gmcm_core.exporting.report import drawn_rows
from gmcm_core.plots.profiles import distributions
from gmcm_core.plots.scatter import Colouring, pair_caption, pair_view
from gmcm_core.project import Dataset, NamedRun, Project
from gmcm_core.simulation.tables import questionnaire
from tests.text import Text

pytestmark = pytest.mark.filterwarnings("ignore::gmcm_core.FitWarning")

QUICK = {"init": "kmeans", "covariance_type": "tied"}
AGREEMENT = ["Strongly disagree", "Disagree", "Neutral", "Agree", "Strongly agree"]


@pytest.fixture(scope="module")
def mixed():
    """A scale in words, a yes/no answer, a censored measurement and a plain one, with gaps."""
    frame = questionnaire(240)[["Likes the quiet", "Brings children"]]
    dose, mass = np.random.default_rng(0).lognormal(size=(2, 240))
    frame["dose"] = np.select([dose < 0.3, dose < 0.6], ["n.d.", "< 0.60"], dose.astype(str))
    source = frame.assign(mass=mass).to_csv(index=False).encode()
    project = Project.begin(Dataset.read(source, "mixed.csv"))
    model = GMCM(3, **QUICK).fit(project.ordered(project.features))
    return project, model, View.of(model, project.frame)


def test_rows_are_spread_inside_their_intervals_alike_in_every_space(mixed):
    project, model, view = mixed
    ranks, cells = view.plotted["ranks"], model.cells(project.frame)
    present = ~cells.gaps
    assert ((cells.low <= ranks) & (ranks <= cells.high))[present].all()
    for name, plotted in view.plotted.items():
        assert (np.isnan(plotted) == cells.gaps).all()
        assert pd.Series(plotted[:, 0]).rank().equals(pd.Series(ranks[:, 0]).rank())
        assert len(np.unique(plotted[present[:, 0], 0])) == present[:, 0].sum()
        np.testing.assert_array_equal(plotted, View.of(model, project.frame).plotted[name])
    moved = view.plotted["observed"] - view.spaces["observed"]
    censored = project.frame["dose"] < 0.6
    assert np.nanmax(np.abs(moved[:, :2])) < 0.5
    assert censored.any() and not censored.all()
    assert (moved[censored, 2] < 0).all() and (view.plotted["observed"][:, 2] > 0).all()
    assert not moved[~censored, 2].any() and not moved[:, 3].any()


def test_axes_have_the_words_and_hovers_have_the_cells_as_typed(mixed):
    project, _, view = mixed
    drawn = drawn_rows(project, Colouring.by_cluster(view.labels, 3))
    figure = pair_view(view, "observed", (0, 2), drawn)
    assert [word.replace("<br>", "") for word in figure.layout.xaxis.ticktext] == AGREEMENT
    assert "drawn slightly apart" in pair_caption(view, (0, 2), drawn)
    typed = project.table.as_typed()
    hovers = {r: h for t in figure.data for r, h in zip(t.customdata, t.hovertext, strict=True)}
    assert len(hovers) == typed["Likes the quiet"].count()
    for row, hover in hovers.items():
        quiet, children, dose, _ = typed.iloc[row]
        assert f"Likes the quiet: {quiet}<br>" in hover
        assert ("Gaps: Brings children" in hover) == pd.isna(children)
        assert not isinstance(dose, str) or f"dose: {dose.replace('<', '&lt;')}" in Text(hover)


def test_a_rating_is_profiled_as_shares_and_in_its_own_words(mixed):
    project, _, view = mixed
    found = Profiles.of(view)
    shares = pd.crosstab(view.labels, project.frame["Likes the quiet"]).div(view.sizes, axis=0)
    bars = distributions(found, [0]).data
    assert [bar.name for bar in bars] == AGREEMENT
    np.testing.assert_allclose([bar.y for bar in bars], shares[AGREEMENT].T)

    answers = project.frame["Likes the quiet"]
    agreeing = answers.isin(AGREEMENT[3:]).to_numpy()
    labels = np.where(answers.isna(), 2, np.where(agreeing, 0, 1))
    traits = Profiles.of(replace(view, labels=labels)).summary().iloc[:, -1]
    assert traits[0].startswith("Likes the quiet (100% “Agree” or higher; overall ")
    assert traits[1].startswith("Likes the quiet (100% “Neutral” or lower; overall ")


def test_rows_with_gaps_are_said_to_be_fitted_only_if_they_were(mixed):
    project, _, view = mixed
    count = project.frame.isna().any(axis=1).sum()
    assert count > 0 and f"{count} rows with gaps" in Text(clustering_gaps(view))
    assert f"{count} took part in the fit" in Text(clustering_gaps(view))
    assert not clustered_table(project.table, view)["gaps"].str.contains("left out").any()
    points = View.of(GMCM(3, ties="average", **QUICK).fit(project.frame), project.frame)
    assert f"left out {count} rows" in clustering_gaps(points)
    assert clustered_table(project.table, points)["gaps"].str.contains("left out").sum() == count


def test_points_never_compete_with_intervals(mixed):
    project, intervals, _ = mixed
    points = GMCM(3, ties="average", **QUICK).fit(project.frame)
    with pytest.raises(ValueError, match="cannot be compared"):
        Comparison.of({"a": intervals, "b": points})
    for models in (points, intervals), (intervals, points):
        runs = tuple(NamedRun(model.ties_, "fit", model) for model in models)
        assert Project(project.dataset, project.settings, runs).shown is runs[-1]


def test_a_map_places_rows_with_gaps_among_their_like():
    labels = np.arange(90) % 2
    points = np.random.default_rng(0).normal(size=(90, 5)) + 8 * labels[:, None]
    points[np.arange(90), np.arange(90) % 5] = np.nan
    xy = embed(points)
    nearest = np.linalg.norm(xy[:, None] - xy, axis=2).argsort(axis=1)[:, 1]
    assert (labels[nearest] == labels).all()
