import re
from itertools import product
from urllib.parse import parse_qsl, urlsplit

import pytest

from pages.lessons import LESSONS

NUMBERS = range(1, len(LESSONS) + 1)


def open_lesson(session, number):
    session.go("learn").app.query_params["lesson"] = str(number)
    return session.run()


def controls(session):
    main = session.app.main
    return {w.key: w for w in (*main.slider, *main.select_slider, *main.radio)}


def extremes(widget):
    if widget.type == "slider":
        return [type(widget.value)(end) for end in (widget.min, widget.max)]
    if widget.type == "select_slider":
        return [type(widget.value)(widget.options[end]) for end in (0, -1)]
    return widget.options


def corners(ends):
    """All corners of up to four controls. Further ones alternate between their ends."""
    for i, corner in enumerate(product(*ends[:4])):
        yield *corner, *(rest[(i >> j).bit_count() % 2] for j, rest in enumerate(ends[4:]))


def link(session):
    return dict(parse_qsl(urlsplit(session.app.code[0].value).query))


@pytest.mark.parametrize("number", NUMBERS)
def test_a_lesson_runs_at_the_extremes_of_its_controls(session, number):
    ends = {key: extremes(widget) for key, widget in controls(open_lesson(session, number)).items()}
    assert session.app.title[0].value == LESSONS[number - 1].title
    assert len(ends) >= 2
    for corner in corners(list(ends.values())):
        for widget, value in zip(controls(session).values(), corner, strict=True):
            widget.set_value(value)
        session.run()
        at = dict(zip(ends, corner, strict=True))
        one_place = "x1" in at and len({(at[f"x{k}"], at[f"y{k}"]) for k in "123"}) < 3
        assert len(session.app.get("plotly_chart")) == (0 if one_place else 1), corner
        assert ("Move the centres apart" in session.text) == one_place
        assert not re.search(r"\b(nan|inf)\b", session.text)


def test_no_two_lessons_share_a_query_parameter(session):
    keys = [key for number in NUMBERS for key in controls(open_lesson(session, number))]
    assert len(keys) == len(set(keys)) >= 2 * len(LESSONS)


def test_the_link_holds_the_settings_and_not_the_workspace(session):
    open_lesson(session, 6).set("distance", 3)
    assert link(session) == {"lesson": "6", "distance": "3", "lean": "0.0", "axes": "As written"}


def test_the_contents_lead_to_a_lesson(session):
    session.go("learn").press("7")
    assert session.app.title[0].value == "Degeneracy"


@pytest.mark.parametrize("asked", ["0", "99", "two", ""])
def test_an_address_with_no_such_lesson_opens_the_first(session, asked):
    assert open_lesson(session, asked).app.title[0].value == LESSONS[0].title
    assert session.button("Previous").disabled


def test_lessons_leave_the_users_table_alone(iris):
    project, settings = iris.project, dict(iris.project.settings)
    open_lesson(iris, 8).set("threshold", 0.2)
    assert iris.project is project
    assert project.settings == settings
