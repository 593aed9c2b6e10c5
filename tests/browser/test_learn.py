import re
from urllib.parse import parse_qs, urlsplit

import pytest
from playwright.sync_api import expect

from pages.lessons import LESSONS
from tests.text import Text, whole_numbers

pytestmark = pytest.mark.browser


def link(visitor):
    visitor.page.get_by_test_id("stPopoverButton").filter(has_text="Link").click()
    return visitor.page.get_by_test_id("stCode").inner_text().strip()


def test_every_lesson_fills_a_projector(visitor):
    visitor.open("learn?present=1")
    screen = visitor.page.viewport_size
    for number in range(1, len(LESSONS) + 1):
        if number > 1:
            visitor.page.keyboard.press("PageDown")
            visitor.see(LESSONS[number - 1].title)
            visitor.settle()
        visitor.see(LESSONS[number - 1].point)
        picture = visitor.chart(f"lesson_{number}").bounding_box()
        assert picture["width"] * picture["height"] > 0.5 * screen["width"] * screen["height"]
        columns = visitor.page.get_by_test_id("stColumn").all()
        assert columns
        for column in columns:
            expect(column).to_be_in_viewport(ratio=0.99)


def test_a_presenter_uses_the_controls_and_still_turns_the_pages(visitor):
    page, title = visitor.page, visitor.page.get_by_role("heading", level=1)
    visitor.open("learn?lesson=2&present=1&skew=1.0")
    page.get_by_role("slider", name="Skew").press("ArrowRight")
    page.wait_for_url(lambda url: float(parse_qs(urlsplit(url).query)["skew"][0]) > 1)
    visitor.settle()
    page.keyboard.press("PageDown")
    expect(title).to_have_text(LESSONS[2].title)
    visitor.settle()
    expect(page.get_by_text("The log-likelihood goes")).to_contain_text(
        re.compile(r"in \d+ iterations")
    )
    visitor.press("More")
    more = page.get_by_test_id("stPopoverBody")
    box, plot = more.bounding_box(), visitor.chart("lesson_3").locator(".nsewdrag").first
    assert box["y"] + box["height"] <= plot.bounding_box()["y"]
    more.get_by_role("radio").first.press("PageUp")
    expect(title).to_have_text(LESSONS[1].title)
    expect(more).to_be_hidden()


def test_the_panels_stack_on_a_phone(visitor):
    visitor.page.set_viewport_size({"width": 390, "height": 800})
    visitor.open("learn?lesson=1")
    titles = visitor.page.locator(".st-key-stack .annotation")
    expect(titles).to_have_count(3)
    first, second, third = (title.bounding_box()["y"] for title in titles.all())
    assert first + 250 < second < third - 250


def test_back_steps_through_the_lessons_and_out_of_a_presentation(visitor):
    page, title = visitor.page, visitor.page.get_by_role("heading", level=1)
    visitor.open("learn?lesson=6")
    visitor.press("Next")
    usual = title.bounding_box()["height"]
    visitor.press("Present")
    expect(page.get_by_test_id("stSidebar")).to_be_hidden()
    expect(page.get_by_text("Try this")).to_be_hidden()
    assert title.bounding_box()["height"] > 1.2 * usual
    page.go_back()
    visitor.see("Try this")
    page.go_back()
    expect(title).to_have_text(LESSONS[5].title)
    page.go_forward()
    expect(title).to_have_text(LESSONS[6].title)


def test_a_link_reopens_the_settings_without_the_workspace(new_visitor):
    teacher, student = new_visitor(), new_visitor()
    teacher.open("learn?lesson=7")
    teacher.page.get_by_role("button", name="More").click()
    teacher.page.get_by_text("Correlation to 1", exact=True).click()
    teacher.settle()
    teacher.page.get_by_role("slider", name="Strength of the prior").press("ArrowLeft")
    teacher.page.wait_for_url(whole_numbers("prior=0.0001"))
    teacher.page.keyboard.press("Escape")
    teacher.settle()
    address, finding = link(teacher), teacher.page.get_by_text("Gain so far").inner_text()
    token = parse_qs(urlsplit(teacher.page.url).query)["workspace"][0]
    assert token not in address
    assert "prior=0.0001" in Text(address)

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
    visitor.page.mouse.move(leftmost["x"] + 3, leftmost["y"] + 3)
    visitor.page.wait_for_function(  # a click acts on the hovered point
        "plot => plot._hoverdata?.[0].x < 0.025", arg=visitor.chart("lesson_5").element_handle()
    )
    visitor.page.mouse.down()  # `click` would move again, and Plotly's delayed hover then drops it
    visitor.page.mouse.up()
    visitor.page.wait_for_url("**x1=0**")
    visitor.settle()
    settings = parse_qs(urlsplit(link(visitor)).query)
    assert float(settings["x1"][0]) < 0.1
    assert (settings["x2"], settings["y2"]) == (["0.5"], ["0.5"])
