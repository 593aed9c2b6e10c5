"""Answers in words, with gaps, from the example to the pictures."""

import numpy as np
from playwright.sync_api import expect

from gmcm_core.examples import EXAMPLES
from tests.browser.charts import places, space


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
    visitor.select("Across", "Borrows books")
    picture = space(visitor, "Observed")
    expect(picture.locator(".xtick")).to_have_text(
        ["Never", "Rarely", "Sometimes", "Often", "Always"]
    )
    assert len(np.unique(places(picture), axis=0)) > 400
    visitor.switch("Map")
    expect(visitor.chart("map").locator(".scatterlayer .point")).to_have_count(rows)

    visitor.switch("Profiles")
    visitor.see("or higher")
    expect(visitor.chart("distributions").locator(".barlayer .trace")).to_have_count(6 * 5 + 2)
