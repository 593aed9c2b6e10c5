"""Markdown, HTML and quotes in names and cells show as typed, and do nothing."""

import ast
import shutil

from playwright.sync_api import expect

from tests.browser.charts import places, space

COLUMNS = [
    "**bold** [a](http://x.invalid)",
    "<i>it</i> <img src=x.png>",
    '`it\'s` "q" %{x} $a$',
    ":red[r] :material/home: www.x.invalid",
]
GROUPS = ["<b>one</b>", "![p](http://x.invalid/p.png)", "</script> &amp; {{7*7}}"]
FILE = "_a_ <b>'x'&amp; [y](z).csv"
ACTIVE = "a[href*=invalid], a[href=z], img[src*='.png'], .katex, [data-testid=stMain] :is(em, i)"


def shows(visitor, *texts):
    for text in texts:
        expect(visitor.page.locator("body")).to_contain_text(text)
    assert visitor.page.locator(ACTIVE).count() == 0


def test_users_text_shows_as_typed_everywhere(visitor, flowers, tmp_path):
    frame = flowers.set_axis(["id", *COLUMNS, "<u>true</u> species"], axis=1)
    frame["<u>true</u> species"] = [GROUPS[row // 50] for row in range(150)]
    frame["id"] = [f"<b>{row}</b> %{{y}}" for row in range(150)]
    frame = frame.astype({COLUMNS[0]: object})
    frame.loc[20, COLUMNS[0]] = "[stray](http://x.invalid)"
    frame.to_csv(tmp_path / FILE, index=False)

    visitor.open()
    visitor.upload(tmp_path / FILE)
    shows(visitor, FILE, *COLUMNS, "[stray](http://x.invalid)")
    visitor.go("Features")
    visitor.chart("pair_3")
    shows(visitor, *COLUMNS[2:])
    visitor.fit()
    shows(visitor, FILE, *COLUMNS)

    visitor.go("Explore")
    visitor.end_stability()
    visitor.name_clusters(GROUPS)
    named = [f"{k}: {name}" for k, name in enumerate(GROUPS, 1)]
    picture = space(visitor, "Observed")
    expect(picture.locator(".legend text")).to_have_text(named)
    visitor.switch("Column")
    visitor.select("Column", "<u>true</u> species")
    for k, name in enumerate(GROUPS, 1):
        expect(visitor.page.locator(f".st-key-card_{k}")).to_contain_text(name)
    shows(visitor, "<u>true</u> species", *COLUMNS[2:])
    visitor.switch("Known group")
    shows(visitor, *GROUPS)
    for name in COLUMNS:
        visitor.select("Across", name)
        expect(picture.locator(".xtitle")).to_have_text(name)
    picture.hover(position=dict(zip("xy", places(picture)[0], strict=True)))
    expect(visitor.page.locator(".st-key-spaces .hover")).to_contain_text("</b> %{y}")
    shows(visitor)
    visitor.switch("Map")
    visitor.switch("Cluster")
    expect(visitor.chart("map").locator(".legendtext")).to_have_text(named)
    visitor.chart("map").locator(".scatterlayer .point").first.hover(force=True)
    expect(visitor.chart("map").locator(".hovertext")).to_contain_text("</b> %{y}")
    for section, key in (
        ("Matrix", "matrix"),
        ("Profiles", "distributions"),
        ("Profiles", "contrasts"),
    ):
        visitor.switch(section)
        for name in COLUMNS:
            expect(visitor.chart(key)).to_contain_text(name)
        shows(visitor)

    visitor.switch("Export")
    visitor.unfold("Show the code")
    tree = ast.parse(visitor.download("Script").read_text())
    constants = {node.value for node in ast.walk(tree) if isinstance(node, ast.Constant)}
    assert {FILE, *COLUMNS, *GROUPS} <= constants
    report = shutil.copy(visitor.download("HTML report"), tmp_path / "report.html")

    visitor.go("Compare")
    visitor.press("Race 8 runs")
    visitor.chart("race")
    shows(visitor, FILE, *COLUMNS, *GROUPS)
    visitor.go("Reproducibility")
    shows(visitor, "not clear which columns", *COLUMNS)
    for name in COLUMNS[0], COLUMNS[2]:
        visitor.select("One column for each experiment", name)
        visitor.page.keyboard.press("Escape")
    visitor.press("Analyse")
    expect(visitor.chart("idr_ranks").locator(".xtitle")).to_have_text(f"Rank in {COLUMNS[0]}")
    shows(visitor, FILE, COLUMNS[0], COLUMNS[2])

    visitor.page.context.set_offline(True)
    visitor.page.goto(report.as_uri())
    expect(visitor.page.get_by_role("heading", level=1)).to_have_text(f"Clusters in {FILE}")
    expect(visitor.page.locator(".js-plotly-plot")).to_have_count(7)
    expect(visitor.page.locator(".xtitle").nth(1)).to_have_text(COLUMNS[-1])
    for group in GROUPS:
        expect(visitor.page.get_by_role("cell", name=group, exact=True)).to_be_visible()
    shows(visitor)
    assert b"<svg" in visitor.download("SVG").read_bytes()
