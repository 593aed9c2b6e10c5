"""Every action of Explore and Compare, and what it produced."""

import io
import re

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect
from sklearn.metrics import adjusted_rand_score

from gmcm_core.saving.workspace_file import open_workspace
from gmcm_core.search.starts import STARTS
from pages.shared.widgets.fit_settings import SHAPES
from tests.browser.charts import drag, highlighted, lasso
from tests.text import Text, whole_numbers

NAMES = ["First", "Second", "Third"]


def points(visitor, key):
    return visitor.chart(key).locator(".scatterlayer .point")


def legend(visitor):
    return visitor.chart("map").locator(".legendtext")


def find(visitor, query):
    visitor.page.get_by_role("textbox", name="Find a row").fill(query)
    visitor.page.keyboard.press("Enter")


@pytest.mark.filterwarnings("ignore::gmcm_core.FitWarning")
def test_an_analyst_names_describes_selects_and_clusters_again(visitor, tmp_path, monkeypatch):
    page = visitor.page
    page.set_viewport_size({"width": 1440, "height": 900})
    visitor.open()
    visitor.press("Iris")
    visitor.see("150 rows")
    visitor.go("Fit")  # every resample and the part inherit this quick search
    visitor.unfold("Advanced")
    visitor.select("Cluster shape (covariance)", SHAPES["tied"])
    visitor.select("Start", STARTS["kmeans"].title)
    visitor.fit()
    visitor.go("Explore")
    visitor.switch("Map")
    box = visitor.chart("map").bounding_box()
    assert box["width"] >= 720 and box["height"] >= 500 and box["y"] + 500 <= 900
    assert page.get_by_text("clusters are distinct").bounding_box()["y"] < box["y"]
    expect(page.locator(".st-key-card_1")).to_contain_text(re.compile(r"stable \(\d\.\d\d\)"))
    visitor.end_stability()

    visitor.name_clusters(NAMES)
    expect(legend(visitor)).to_have_text(["1: First", "2: Second", "3: Third"])
    visitor.switch("Principal components")
    expect(visitor.chart("map").locator(".xtitle")).to_contain_text(whole_numbers("Component 1"))
    visitor.switch("Column")
    visitor.select("Column", "species")
    expect(legend(visitor)).to_have_text(["setosa", "versicolor", "virginica"])
    setosa = page.locator("[class*=st-key-card_]", has_text="100% setosa")
    expect(setosa).to_contain_text(whole_numbers("50 rows (33%)"))
    visitor.switch("Cluster")
    find(visitor, "7")
    visitor.see("1 row selected")
    expect(points(visitor, "map")).to_have_count(150 + 1)  # with its ring
    assert highlighted(visitor, "map") == [6]

    visitor.switch("Export")
    table = pd.read_csv(visitor.download("CSV"))
    assert (table["cluster_name"] == np.array(NAMES)[table["cluster"] - 1]).all()
    assert "3: Third" in Text(visitor.download("HTML report").read_text())
    visitor.switch("Profiles")
    expect(visitor.chart("contrasts")).to_contain_text(whole_numbers("2: Second"))
    described = pd.read_csv(visitor.download("CSV")).set_index(["Column", "Statistic"])
    first = table[table["cluster"] == 1].iloc[:, 0]
    expected = [first.median(), first.mean()]
    assert described.loc[first.name, "1: First"].tolist() == pytest.approx(expected)
    page.get_by_role("button", name="Copy").first.click()
    copied = pd.read_csv(io.StringIO(page.locator("textarea").input_value()), sep="\t")
    assert copied["1: First"].tolist() == described["1: First"].tolist()
    page.keyboard.press("Escape")

    visitor.switch("Doubtful rows")
    sureness = np.minimum(table.filter(like="probability_").max(axis=1), table["stability"])
    page.locator(".st-key-select_borderline button").click()
    visitor.chart("map")
    visitor.settle()
    assert highlighted(visitor, "map") == np.flatnonzero(sureness < 0.8).tolist() != []
    visitor.press("Clear")
    assert lasso(visitor, "map") == len(pd.read_csv(visitor.download("CSV")))

    setosa_number = table["cluster"][0]
    page.locator(f".st-key-select_{setosa_number} button").click()
    visitor.see("50 rows selected")
    visitor.press("Hide")
    expect(points(visitor, "map")).to_have_count(100)
    visitor.press("Cluster the rest again")
    visitor.see("100 of the 150 rows")
    visitor.go("Explore")
    expect(points(visitor, "map")).to_have_count(100)
    visitor.end_stability()
    visitor.switch("Export")
    part = pd.read_csv(visitor.download("CSV"))["cluster"]
    assert part.isna().tolist() == (table["species"] == "setosa").tolist()
    visitor.unfold("Show the code")
    script = visitor.download("Script").read_text()
    (tmp_path / "iris.csv").write_bytes(visitor.download("Its input file").read_bytes())
    monkeypatch.chdir(tmp_path)
    exec(script, made := {})
    assert made["clusters"].tolist() == part.dropna().tolist()

    saved = open_workspace(visitor.download("Save workspace").read_bytes())
    assert saved.shown.part.tolist() == list(range(50, 150))
    whole = saved.whole_of(saved.shown).additions
    assert (list(whole.names), whole.hidden) == (NAMES, list(range(50)))
    visitor.press("Back to the whole")
    visitor.switch("Map")
    visitor.press("Show 50 hidden rows")
    expect(points(visitor, "map")).to_have_count(150)

    visitor.switch("Profiles")
    page.set_viewport_size({"width": 390, "height": 800})
    page.wait_for_function("""() => {
        const panels = [...document.querySelectorAll(".st-key-chart_distributions .nsewdrag")];
        return panels.length == 4 && new Set(panels.map(p => p.getAttribute("x"))).size == 1;
    }""")


def test_a_methodologist_sees_replays_and_adopts_solutions(visitor):
    page = visitor.page
    visitor.open()
    visitor.press("Iris")
    visitor.see("150 rows")
    visitor.go("Compare")
    visitor.press("Race 8 runs")
    race = visitor.chart("race")
    outcome = page.get_by_text(whole_numbers("8 runs reached")).inner_text()
    found = int(re.search(r"(\d+) different", outcome)[1])
    expect(page.locator("[class*=st-key-chart_map_]")).to_have_count(found)

    def drawn(letter):
        """Each row's place, colour and size."""
        points = visitor.chart(f"map_{letter}").evaluate("""c => c._fullData.flatMap(t =>
            [...t.customdata].map((row, i) => [row, t.x[i], t.marker.color, t.marker.size[i] ?? 0]))
        """)
        return map(np.array, list(zip(*sorted(points), strict=True))[1:])

    (places, best, _), (same, other, sizes) = drawn("A"), drawn("B")
    assert places.tolist() == same.tolist()
    assert (sizes > sizes.min()).tolist() == (best != other).tolist()
    expect(page.locator(".st-key-map_A")).to_contain_text(re.compile("Default fit.*Recommended"))
    assert race.bounding_box()["y"] < 450
    card = page.locator(".st-key-map_B")
    expect(card).to_contain_text(
        whole_numbers(f"Agreement with A: {adjusted_rand_score(best, other):.2f}")
    )
    species = np.arange(150) // 50
    expect(card).to_contain_text(
        whole_numbers(f"known groups: {adjusted_rand_score(species, other):.2f}")
    )

    colours = "c => c._fullData.slice(0, 8).map(t => [...t.marker.color])"
    starts = race.evaluate(colours)
    race.get_by_text("Play", exact=True).click(force=True)
    last = race.evaluate("c => c.layout.sliders[0].steps.at(-1).label")
    expect(race.locator(".slider-label").first).to_have_text(f"Iteration {last}")
    ends = race.evaluate(colours)
    assert adjusted_rand_score(ends[0], best) == 1
    assert sum(start != end for start, end in zip(starts, ends, strict=True)) > 4

    visitor.press("Adopt B")
    visitor.chart("map")
    visitor.switch("Export")
    assert adjusted_rand_score(pd.read_csv(visitor.download("CSV"))["cluster"], other) == 1

    visitor.go("Compare")
    visitor.unfold("Choose the starts")
    visitor.switch("Drawn by hand")
    for k, left in enumerate((0.05, 0.4, 0.7), 1):
        visitor.see(f"cluster {k} of 3")
        visitor.settle()
        corners = [(left, 0.02), (left + 0.2, 0.02), (left + 0.2, 0.98), (left, 0.98)]
        drag(visitor, visitor.chart("drawing").locator(".nsewdrag"), corners)
    visitor.see("All 3 clusters are drawn")
    expect(visitor.button("Race 9 runs")).to_be_enabled()
