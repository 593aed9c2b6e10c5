"""The picture of the three spaces, and saving pictures."""

import re
from xml.etree import ElementTree

import numpy as np
from playwright.sync_api import expect

from tests.browser.charts import places, space


def saved(visitor, button):
    with visitor.page.expect_download() as started:
        button.click()
    return started.value.path().read_bytes()


def test_points_glide_through_the_spaces_and_pictures_are_saved(visitor):
    page = visitor.page
    page.set_viewport_size({"width": 1440, "height": 900})
    visitor.open()
    expect(page.locator(".st-key-example .xtitle")).to_have_text("Rank of income")  # by itself
    visitor.press("Iris")
    visitor.see("150 rows")
    visitor.fit()
    visitor.go("Explore")
    visitor.end_stability()

    picture = space(visitor, "Scaled ranks")
    box = picture.bounding_box()
    assert box["width"] >= 700 and box["height"] >= 500 and box["y"] + 500 <= 900
    expect(picture.locator(".xtitle")).to_have_text(re.compile("Rank of petal"))
    expect(picture.locator(".histogram")).to_have_count(2 * 3)
    expect(picture.locator(".ellipse")).to_have_count(0)
    ranks = places(picture)[:, 0]
    picture.evaluate("""svg => {
        window.seen = new Set();
        const note = () => seen.add(svg.querySelector(".points").getAttribute("d"));
        new MutationObserver(note).observe(svg, {childList: true});
    }""")
    latent = places(space(visitor, "Latent"))[:, 0]
    assert page.evaluate("seen.size") > 2  # places on the way
    assert (np.diff(latent[np.lexsort((latent, ranks))]) >= -1).all()  # no row overtakes another
    assert np.abs(latent - ranks).max() > 20
    expect(picture.locator(".ellipse")).to_have_count(3)

    assert saved(visitor, visitor.button("Save PNG")).startswith(b"\x89PNG")
    visitor.switch("SVG")
    assert "Latent petal" in "".join(
        ElementTree.fromstring(saved(visitor, visitor.button("Save SVG"))).itertext()
    )
    page.get_by_text("t-SNE", exact=True).click()
    expect(picture.locator(".xtitle")).to_have_text("t-SNE 1")
    box = picture.locator(".plot").bounding_box()
    assert box["width"] == box["height"]
    expect(picture.locator(".xtick")).to_have_count(0)

    visitor.switch("Map")
    for kind, start in ("SVG", b"<svg"), ("PNG", b"\x89PNG"):
        visitor.switch(kind)
        visitor.chart("map").hover()
        camera = visitor.chart("map").locator(".modebar-btn").first
        assert saved(visitor, camera).startswith(start)
