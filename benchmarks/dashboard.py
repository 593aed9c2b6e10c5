"""How quickly the dashboard answers one visitor: `python -m benchmarks.dashboard`.

Times run from the action to the moment that the browser shows its result.
"""

import os
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median

import pandas as pd
from playwright.sync_api import Browser, sync_playwright

from benchmarks.browser import Visitor, dashboard, launch
from benchmarks.markdown import print_header, print_row
from gmcm_core.simulation.paper import gmcm_dataset

FIRST_POINT = (
    "() => /[1-9][\\d,]* iterations so far|The fit converged/.test(document.body.innerText)"
)
REPEATS = 5
_IN_MAP = "document.querySelector('.js-plotly-plot')"
_IN_SPACES = "[...document.querySelectorAll('.st-key-spaces *')].find(e => e.shadowRoot)"
_IN_SPACES += ".shadowRoot"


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
        visitor.go("Fit")
        took = seconds(visitor, click(visitor, "Fit"), FIRST_POINT)
        print_row(f"Fit to the first point, {title}", f"{took:.2f}")
        visitor.see("The fit converged")
    visitor.page.context.close()


def warm_fits(visitor: Visitor) -> None:
    times = []
    for example in ["Iris", "Skewed clusters"] * 3:
        visitor.open()
        visitor.press(example)
        visitor.go("Fit")
        times.append(seconds(visitor, click(visitor, "Fit"), FIRST_POINT))
        visitor.see("The fit converged")
        visitor.end_stability()  # the next example opens as another visitor, and would not end it
    print_row("Fit to the first point, warm", f"{median(times[2:]):.2f}")


def long_table(visitor: Visitor, folder: Path) -> None:
    path = folder / "long.parquet"
    pd.DataFrame(gmcm_dataset(100_000, 5, 3, 0)[0], columns=list("abcde")).to_parquet(path)
    visitor.open()
    visitor.upload(path)
    visitor.go("Fit")
    stops = []
    for _ in range(REPEATS):
        visitor.button("Fit").click()
        visitor.page.wait_for_function(FIRST_POINT)
        visitor.page.wait_for_timeout(700)
        gone = "() => !document.body.innerText.includes('iterations so far')"
        stops.append(seconds(visitor, click(visitor, "Stop"), gone))
        visitor.see("was stopped")
        visitor.settle()
    print_row("Stop, 100,000 rows", f"{median(stops):.2f}")

    visitor.go("Explore")
    visitor.press("Latent")
    took = recolouring(visitor, _IN_SPACES)
    print_row("Changing the three spaces' colouring, 100,000 rows", f"{took:.2f}")
    times, across = [], visitor.page.get_by_role("combobox", name="Across")
    for name in sorted("abcde", key=across.input_value().__eq__):  # the present one last
        across.click()
        option = visitor.page.get_by_role("option", name=name, exact=True).element_handle()
        choose = partial(option.dispatch_event, "click")
        times.append(seconds(visitor, choose, f"{_text(_IN_SPACES, '.xtitle')}.endsWith('{name}')"))
        visitor.settle()
    print_row("Changing an axis of the three spaces, 100,000 rows", f"{median(times):.2f}")

    visitor.switch("Map")
    visitor.chart("map")
    print_row("Changing the map's colouring, 100,000 rows", f"{recolouring(visitor, _IN_MAP):.2f}")
    times = []
    for label, word in [
        ("Principal components", "Component"),
        ("Best separation", "Direction"),
    ] * 3:
        times.append(switching(visitor, label, f"{_text(_IN_MAP, '.xtitle')}.startsWith('{word}')"))
    print_row("Changing the map's axes, 100,000 rows", f"{median(times):.2f}")


def _text(chart: str, selector: str) -> str:
    return f"() => {chart}?.querySelector('{selector}')?.textContent?"


def switching(visitor: Visitor, label: str, shown: str) -> float:
    button = visitor.page.get_by_test_id("stButtonGroup").get_by_text(label, exact=True)
    took = seconds(visitor, partial(button.element_handle().dispatch_event, "click"), shown)
    visitor.settle()
    return took


def recolouring(visitor: Visitor, chart: str) -> float:
    return median(
        switching(visitor, label, f"{_text(chart, '.legend')}.includes('{cue}')")
        for label, cue in [("Certainty", "%"), ("Cluster", "Cluster")] * 3
    )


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
