"""What the browser tests do to a chart, and read from it."""


def lasso(visitor, key, panel="xy"):
    chart = visitor.chart(key)
    chart.scroll_into_view_if_needed()
    box, mouse = chart.locator(f".{panel} .nsewdrag").bounding_box(), visitor.page.mouse
    corners = [(0.05, 0.05), (0.6, 0.05), (0.6, 0.5), (0.05, 0.5), (0.05, 0.1)]
    for i, (x, y) in enumerate(corners):
        mouse.move(box["x"] + x * box["width"], box["y"] + y * box["height"], steps=4)
        if i == 0:
            mouse.down()
    mouse.up()
    return int(visitor.page.get_by_text("rows selected").inner_text().split()[0].replace(",", ""))


def highlighted(visitor, key):
    rows = "c => c._fullData.flatMap(t => (t.selectedpoints ?? []).map(i => t.customdata[i]))"
    return sorted(visitor.chart(key).evaluate(rows))
