"""Each user's whole job, in a browser."""

import re

import pandas as pd
from playwright.sync_api import expect
from sklearn.metrics import adjusted_rand_score

from gmcm_core.simulation.tables import skewed_clusters
from tests.browser.charts import highlighted, lasso, places, space


def iterations_seen(visitor):
    """The counts under the live trace, until it has grown or gone."""
    counts, caption = set(), visitor.page.get_by_text("iterations so far")
    caption.wait_for()
    while len(counts - {0}) < 2 and (texts := caption.all_inner_texts()):
        counts.add(int(re.search(r"([\d,]+) iterations", texts[0])[1].replace(",", "")))
    return counts - {0}


def test_penguins_from_upload_to_three_species(visitor, reference_data):
    visitor.open()
    visitor.upload(reference_data / "penguins.csv")
    visitor.see("344 rows")
    visitor.button("Find clusters").click()
    canvases = visitor.page.locator(":is(.st-key-forming, .st-key-live_trace) canvas")
    expect(canvases).to_have_count(2)
    first = canvases.element_handles()
    assert len(first) == 2
    visitor.see("The fit converged")
    visitor.end_stability()
    visitor.press("Replay")
    visitor.see("Replay. ")
    visitor.see("The fit converged")
    assert all(canvas.evaluate("c => c.isConnected") for canvas in first)  # so nothing flickered
    visitor.press("Explore 3 clusters")
    visitor.see("The 3 clusters are distinct")
    visitor.see("2 rows with gaps")
    visitor.end_stability()

    up = visitor.page.get_by_role("combobox", name="Up").input_value()
    selected = lasso(visitor, space(visitor, "Scaled ranks").locator(".plot"))
    visitor.settle()
    assert len(pd.read_csv(visitor.download("CSV"))) == selected > 20
    expect(visitor.page.locator(".st-key-selection")).to_contain_text(f"high {up}")
    assert len(places(space(visitor, "Latent"), ".points:not(.faded)")) == selected
    visitor.switch("Map")
    assert len(highlighted(visitor, "map")) == selected

    visitor.switch("Export")
    labelled = pd.read_csv(visitor.download("CSV"))
    assert len(labelled) == 344
    labelled = labelled.dropna(subset="cluster")
    assert adjusted_rand_score(labelled["species"], labelled["cluster"]) > 0.9
    visitor.page.get_by_role("button", name="See the fit").click()
    expect(canvases).to_have_count(2)


def test_a_lasso_on_a_sample_takes_every_row_inside_it(visitor, tmp_path):
    pd.DataFrame(skewed_clusters(9000)[0][:, :2], columns=["a", "b"]).to_csv(tmp_path / "long.csv")
    visitor.open()
    visitor.upload(tmp_path / "long.csv")
    visitor.fit()
    visitor.go("Explore")
    visitor.end_stability()
    visitor.see("a sample of 3,000")
    visitor.press("Side by side")
    picture = visitor.page.locator(".st-key-spaces svg")
    expect(picture.locator(".plot")).to_have_count(3)
    selected = lasso(visitor, picture.locator(".plot").nth(1))
    visitor.settle()
    drawn = len(places(picture.locator(".panel").first, ".points:not(.faded)"))
    assert 2.5 < selected / drawn < 3.5
    visitor.press("Clear")
    visitor.switch("Map")
    selected = lasso(visitor, "map")
    visitor.settle()
    assert 5 < selected / len(highlighted(visitor, "map")) < 7


def test_a_fit_survives_other_pages_and_a_reload_and_stays_private(visitor, new_visitor):
    visitor.open()
    visitor.press("Iris")
    visitor.see("150 rows")
    visitor.go("Fit")
    visitor.unfold("Advanced")
    visitor.select("Method", "AD-GMCM")
    for label, value in (("Learning rate", "0.00001"), ("Most iterations", "100000")):
        visitor.page.get_by_role("spinbutton", name=label).fill(value)
        visitor.page.keyboard.press("Enter")
        visitor.settle()
    visitor.button("Fit").dblclick()
    before = iterations_seen(visitor)
    assert len(before) >= 2
    visitor.go("Explore")
    visitor.see("still running")
    visitor.go("Fit")
    visitor.page.reload()
    after = iterations_seen(visitor)
    assert min(after) >= max(before) and max(after) > max(before)
    visitor.press("Stop")
    visitor.see("was stopped")

    stranger = new_visitor()
    stranger.open("explore")
    stranger.see("no table yet")
    saved = visitor.download("Save workspace")
    stranger.go("Data")
    stranger.upload(saved)
    stranger.press("Back to the clusters")
    stranger.see("was stopped")


def test_methods_race_live_and_a_run_replays(visitor):
    visitor.open()
    visitor.press("Iris")
    visitor.see("150 rows")
    visitor.go("Fit")  # a race takes its limit, and two of the methods would use all 1,000
    visitor.unfold("Advanced")
    visitor.page.get_by_role("spinbutton", name="Most iterations").fill("200")
    visitor.page.keyboard.press("Enter")
    visitor.settle()
    visitor.go("Compare")
    visitor.switch("Methods")
    visitor.button("Race 5 runs").click()
    assert len(iterations_seen(visitor)) >= 2
    visitor.see("5 runs reached")
    expect(visitor.chart("race").locator(".annotation")).to_have_count(5)
    with visitor.page.expect_download() as picture:
        visitor.chart("map_A").hover()
        visitor.chart("map_A").locator(".modebar-btn").first.click()
    assert picture.value.path().read_bytes()[:4] == b"\x89PNG"

    visitor.switch("One run")
    replay = visitor.chart("replay")
    replay.get_by_text("Play", exact=True).click(force=True)
    expect(replay.locator(".slider-label").first).to_have_text(re.compile(r"Iteration [1-9]"))
    visitor.press("Explore this run")
    visitor.see("Against the known groups")


def test_u133_calls_on_screen_equal_those_in_the_download(visitor, reference_data):
    visitor.open()
    visitor.upload(reference_data / "u133VsExon.csv")
    visitor.press("Measure reproducibility")
    visitor.see("look like p-values")
    visitor.press("Analyse")
    visitor.see("3,539 of 19,577")
    visitor.page.get_by_role("slider").press("ArrowRight")
    count = visitor.page.get_by_test_id("stMetricValue").first
    expect(count).not_to_contain_text("3,539")
    visitor.switch("Export")
    table = pd.read_csv(visitor.download("CSV"))
    assert count.inner_text() == f"{(table['adjusted_idr'] < 0.055).sum():,} of {len(table):,}"
