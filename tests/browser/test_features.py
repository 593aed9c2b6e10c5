"""Columns are ticked in the table itself."""


def test_ticks_and_buttons_agree(visitor):
    def tick(row):
        grid = visitor.page.get_by_test_id("stDataFrame").first
        grid.click(position={"x": 31, "y": 35 + 33 * row + 16}, delay=100)
        visitor.settle()

    visitor.open()
    visitor.press("Iris")
    visitor.press("Choose features")
    visitor.chart("pair_0")
    for row, count in (1, 3), (2, 2), (1, 3):
        tick(row)
        visitor.see(f"{count} of 5 columns are ticked")
    visitor.press("Tick the proposed")
    tick(3)
    visitor.see("3 of 5 columns are ticked")
    visitor.go("Data")
    visitor.see("sepal width (cm), petal length (cm).")
