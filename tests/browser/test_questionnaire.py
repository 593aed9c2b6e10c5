"""Answers in words, with gaps, from the example to the pictures."""

import numpy as np
from playwright.sync_api import expect

from gmcm_core.examples import EXAMPLES


def test_the_questionnaire_from_example_to_picture(visitor):
    visitor.open()
    visitor.press("Questionnaire")
    visitor.press("Choose features")
    visitor.see("They take part in the fit")
    visitor.fit()
    rows = len(EXAMPLES["questionnaire"].make())
    visitor.see("took part in the fit")
    visitor.press("Explore 3 clusters")
    visitor.end_stability()
    expect(visitor.chart("map").locator(".scatterlayer .point")).to_have_count(rows)
    visitor.switch("Views")
    visitor.see("spread over their interval")
    visitor.select("Across", "Borrows books")
    chart = visitor.chart("observed")
    expect(chart.locator(".xtick")).to_have_text(
        ["Never", "Rarely", "Sometimes", "Often", "Always"]
    )
    places = chart.evaluate("c => c._fullData.flatMap(t => [...t.x])")
    assert len(set(places)) == len(places) > 400

    notes = chart.evaluate("c => c._fullData.flatMap(t => t.hovertext)")
    xy = np.column_stack([places, chart.evaluate("c => c._fullData.flatMap(t => [...t.y])")])
    room = np.sort(np.linalg.norm(xy[:, None] - xy, axis=2), axis=1)[:, 1]
    loneliest = np.where(["Gaps" in note for note in notes], room, 0).argmax()
    chart.locator(".scatterlayer .point").nth(int(loneliest)).hover(force=True)
    expect(chart.locator(".hovertext")).to_contain_text("Gaps: ")

    visitor.switch("Profiles")
    visitor.see("or higher")
    expect(visitor.chart("distributions").locator(".barlayer .trace")).to_have_count(6 * 5 + 2)
