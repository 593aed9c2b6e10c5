import pytest

pytestmark = pytest.mark.browser


def test_a_file_waits_for_a_slow_browser_while_pages_run(visitor):
    visitor.open()
    visitor.press("Iris")
    visitor.see("150 rows")
    visitor.settle()
    with visitor.page.expect_request("**/media/*") as fetched:
        saved = visitor.download("Save workspace").read_bytes()
    for picture_format in "SVG", "PNG":  # the end of any run, in any tab, sweeps away files
        visitor.switch(picture_format)
    assert visitor.page.request.get(fetched.value.url).body() == saved
