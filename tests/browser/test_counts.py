"""The picture of the number of clusters, and merging."""

from playwright.sync_api import expect


def test_a_click_puts_a_number_on_show_and_a_merger_is_undone(visitor):
    visitor.open()
    visitor.press("Iris")
    visitor.go("Compare")
    visitor.switch("Number of clusters")
    visitor.select("Up to", "3")
    visitor.press("Search")
    bars = visitor.chart("counts").locator(".bars .point")
    expect(bars).to_have_count(1 + 2 + 3)
    for bar, label in (0, "Explore 1 cluster"), (5, "Explore 3 clusters"):
        bars.nth(bar).click(force=True)
        expect(visitor.button(label)).to_be_visible()
    visitor.page.get_by_role("button", name="Merge").first.click()
    visitor.page.get_by_role("button", name="Merge these two").click()
    expect(visitor.button("Explore 2 clusters")).to_be_visible()
    expect(visitor.page.get_by_role("dialog")).to_have_count(0)
    visitor.press("Undo merge")
    expect(visitor.button("Explore 3 clusters")).to_be_visible()
