"""How quickly the dashboard answers one visitor: `python -m benchmarks.dashboard`.

Times run from the action to the moment that the browser shows its result.
"""

import os
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median

import pandas as pd
from playwright.sync_api import Browser, sync_playwright

from benchmarks.browser import Visitor, dashboard, launch
from benchmarks.markdown import print_header, print_row
from gmcm_core.analysis.paper_simulation import gmcm_dataset

FIRST_POINT = (
    "() => /[1-9][\\d,]* iterations so far|The fit converged/.test(document.body.innerText)"
)
REPEATS = 5


def seconds(visitor: Visitor, action: Callable[[], object], shown: str) -> float:
    began = time.perf_counter()
    action()
    visitor.page.wait_for_function(shown, polling=20)
    return time.perf_counter() - began


def click(visitor: Visitor, label: str) -> Callable[[], object]:
    """Find the button first, so that only the click is timed."""
    button = visitor.button(label).element_handle()
    return lambda: button.dispatch_event("click")


def first_visit(browser: Browser, title: str) -> None:
    visitor = Visitor(browser, "")
    began = time.perf_counter()
    with dashboard() as visitor.address:
        visitor.page.goto(visitor.address, wait_until="commit")
        visitor.page.wait_for_selector(".st-key-iris button")
        print_row(f"`gmcm` to a usable first page, {title}", f"{time.perf_counter() - began:.2f}")
        visitor.press("Iris")
        visitor.press("Find clusters")
        took = seconds(visitor, click(visitor, "Fit"), FIRST_POINT)
        print_row(f"Fit to the first point, {title}", f"{took:.2f}")
        visitor.see("The fit converged")
    visitor.page.context.close()


def warm_fits(visitor: Visitor) -> None:
    times = []
    for example in ["Iris", "Wine"] * 3:
        visitor.open()
        visitor.press(example)
        visitor.press("Find clusters")
        times.append(seconds(visitor, click(visitor, "Fit"), FIRST_POINT))
        visitor.see("The fit converged")
    print_row("Fit to the first point, warm", f"{median(times[2:]):.2f}")


def long_table(visitor: Visitor, folder: Path) -> None:
    path = folder / "long.parquet"
    pd.DataFrame(gmcm_dataset(100_000, 5, 3, 0)[0], columns=list("abcde")).to_parquet(path)
    visitor.open()
    visitor.upload(path)
    visitor.press("Find clusters")
    stops = []
    for _ in range(REPEATS):
        visitor.button("Fit").click()
        visitor.see("iterations so far")
        visitor.page.wait_for_timeout(700)
        gone = "() => !document.body.innerText.includes('iterations so far')"
        stops.append(seconds(visitor, click(visitor, "Stop"), gone))
        visitor.see("was stopped")
        visitor.settle()
    print_row("Stop, 100,000 rows", f"{median(stops):.2f}")

    visitor.go("Explore")
    visitor.chart("observed_ranks_latent")
    chart = "() => [...document.querySelectorAll('.js-plotly-plot')].some(c => {})"
    axes, colours = [], []
    for name, colouring in zip("abcde", ["Certainty", "Cluster"] * 3, strict=False):
        visitor.page.get_by_role("combobox", name="Across").click()
        option = visitor.page.get_by_role("option", name=name, exact=True).element_handle()
        titled = f"c.querySelector('.xtitle')?.textContent.endsWith('{name}')"
        axes.append(seconds(visitor, option.click, chart.format(titled)))
        visitor.settle()
        button = visitor.page.get_by_text(colouring, exact=True).first.element_handle()
        cue = "%" if colouring == "Certainty" else "Cluster"
        marked = f"c.querySelector('.legend')?.textContent.includes('{cue}')"
        colours.append(seconds(visitor, button.click, chart.format(marked)))
        visitor.settle()
    print_row("Changing an axis in Explore, 100,000 rows", f"{median(axes):.2f}")
    print_row("Changing the colouring, 100,000 rows", f"{median(colours):.2f}")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        os.environ["GMCM_CACHE"] = folder
        os.environ.pop("JAX_COMPILATION_CACHE_DIR", None)
        browser = launch(playwright)
        print_header("Action", "Seconds")
        first_visit(browser, "with an empty cache")
        first_visit(browser, "on the next start")
        with dashboard() as address:
            warm_fits(Visitor(browser, address))
            long_table(Visitor(browser, address), Path(folder))


if __name__ == "__main__":
    main()
