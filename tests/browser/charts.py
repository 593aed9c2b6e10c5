"""What the browser tests do to a chart, and read from it."""

import re

import numpy as np
from playwright.sync_api import expect

TOP_LEFT = (0.05, 0.05), (0.6, 0.05), (0.6, 0.5), (0.05, 0.5), (0.05, 0.1)


def drag(visitor, area, corners=TOP_LEFT):
    area.scroll_into_view_if_needed()
    box, mouse = area.bounding_box(), visitor.page.mouse
    for i, (x, y) in enumerate(corners):
        mouse.move(box["x"] + x * box["width"], box["y"] + y * box["height"], steps=4)
        if i == 0:
            mouse.down()
    mouse.up()


def lasso(visitor, area):
    """Select some rows in a Plotly chart, given by its key, or in a panel of the spaces."""
    drag(visitor, visitor.chart(area).locator(".nsewdrag") if isinstance(area, str) else area)
    return int(visitor.page.get_by_text("rows selected").inner_text().split()[0].replace(",", ""))


def highlighted(visitor, key):
    rows = "c => c._fullData.flatMap(t => (t.selectedpoints ?? []).map(i => t.customdata[i]))"
    return sorted(visitor.chart(key).evaluate(rows))


def space(visitor, title):
    """Glide to one of the three spaces, and return the picture."""
    visitor.press(title)
    picture = visitor.page.locator(".st-key-spaces svg")
    expect(picture).to_have_attribute("aria-busy", "false")
    return picture


def places(picture, points=".points"):
    """The pixels (n, 2) at which a gliding picture has these points."""
    paths = "".join(picture.locator(points).evaluate_all("ps => ps.map(p => p.getAttribute('d'))"))
    return np.array(re.findall(r"M([-\d.]+) ([-\d.]+)", paths), dtype=float)
