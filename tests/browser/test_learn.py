from urllib.parse import parse_qs, urlsplit

import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.browser


def link(visitor):
    visitor.page.get_by_test_id("stPopoverButton").filter(has_text="Link").click()
    return visitor.page.get_by_test_id("stCode").inner_text().strip()


def test_every_lesson_fits_a_projector(visitor):
    visitor.open("learn")
    for number in range(1, 9):
        visitor.switch(str(number))
        picture = visitor.chart(f"lesson_{number}")
        last_control = visitor.page.get_by_test_id("stColumn").first.locator("input").last
        for part in (picture, last_control):
            box = part.bounding_box()
            assert box["y"] + box["height"] < visitor.page.viewport_size["height"], number


def test_a_link_reopens_the_settings_without_the_workspace(new_visitor):
    teacher, student = new_visitor(), new_visitor()
    teacher.open("learn?lesson=7")
    teacher.page.get_by_text("Correlation to 1", exact=True).click()
    teacher.settle()
    teacher.page.get_by_role("slider", name="Strength of the prior").press("ArrowLeft")
    teacher.page.wait_for_url("**prior=0.0001**")
    teacher.settle()
    address, finding = link(teacher), teacher.page.get_by_text("Gain so far").inner_text()
    token = parse_qs(urlsplit(teacher.page.url).query)["workspace"][0]
    assert token not in address
    assert "prior=0.0001" in address

    student.open(address.removeprefix(f"{student.address}/"))
    expect(student.page.get_by_text("Gain so far")).to_have_text(finding)
    assert link(student) == address


def test_play_runs_the_fit_to_its_last_iteration(visitor):
    visitor.open("learn?lesson=3&film=3")
    picture = visitor.chart("lesson_3")
    assert picture.evaluate("plot => plot._fullData.at(-1).x[0]") == 0
    picture.locator(".updatemenu-button", has_text="Play").click()
    visitor.page.wait_for_function(
        "plot => plot._fullData.at(-1).x[0] === plot._fullData.at(-2).x.length - 1",
        arg=picture.element_handle(),
    )


def test_a_click_moves_the_nearest(visitor):
    visitor.open("learn?lesson=5")
    rows = visitor.chart("lesson_5").locator(".subplot.xy .trace").first.locator(".point")
    boxes = rows.evaluate_all("points => points.map(p => p.getBoundingClientRect().toJSON())")
    leftmost = min(boxes, key=lambda box: box["x"])
    visitor.page.mouse.move(leftmost["x"] + 3, leftmost["y"] + 3, steps=3)
    visitor.page.locator(".hovertext").wait_for()
    visitor.page.wait_for_timeout(500)  # a click acts on the hovered point, which Plotly throttles
    visitor.page.mouse.click(leftmost["x"] + 3, leftmost["y"] + 3, delay=50)
    visitor.page.wait_for_url("**x1=0**")
    visitor.settle()
    settings = parse_qs(urlsplit(link(visitor)).query)
    assert float(settings["x1"][0]) < 0.1
    assert (settings["x2"], settings["y2"]) == (["0.5"], ["0.8"])
