"""The dashboard under load: `python -m benchmarks.classroom`.

Twenty sessions fit their own tables at once, while a browser changes page. Then 200 fits of
differing shapes go through the dashboard's jobs, to see whether memory levels off.
"""

import argparse
import re
import time
from concurrent.futures import ThreadPoolExecutor, wait
from itertools import cycle
from statistics import median

import numpy as np
import pandas as pd
import psutil
from playwright.sync_api import sync_playwright

from benchmarks.browser import Visitor, dashboard, launch, server_process
from benchmarks.markdown import print_header, print_row
from benchmarks.remote_tab import RemoteTab
from gmcm_core.runtime import prepare_process

SESSIONS, FITS = 20, 200
PATIENCE_SECONDS = 200
PASTE_BOX = "Cells copied from a spreadsheet, or any delimited text"
RESULT = "converged: log-likelihood"  # below the charts
_SHOWN = """title => document.querySelector("h1")?.innerText.trim() === title
    && document.querySelector("[data-test-script-state=notRunning]")"""


def table(n_rows: int, n_features: int, seed: int) -> bytes:
    rng = np.random.default_rng(seed)
    centres = rng.normal(scale=3, size=(3, n_features))
    values = centres[rng.integers(3, size=n_rows)] + rng.normal(size=(n_rows, n_features))
    return pd.DataFrame(np.exp(values)).add_prefix("x").to_csv(index=False).encode()


def seat(address: str, number: int) -> RemoteTab:
    """A student who has pasted a table of their own, and is ready to press Fit."""
    student = RemoteTab(address)
    student.follow("Or try an example", PATIENCE_SECONDS)
    student.press("Read", {PASTE_BOX: table(300 + number, 3 + number % 3, number).decode()})
    student.follow("Measure reproducibility", PATIENCE_SECONDS)
    student.go("fit")
    student.follow("Press Fit", PATIENCE_SECONDS)
    return student


def fit(student: RemoteTab) -> float:
    """Press Fit, and give the moment at which the whole result has come."""
    student.press("Fit")
    student.follow(RESULT, PATIENCE_SECONDS)
    return time.perf_counter()


def change_page(visitor: Visitor, title: str) -> float:
    asked = time.perf_counter()
    visitor.page.locator("a", has_text=title).first.dispatch_event("click")
    visitor.page.wait_for_function(_SHOWN, arg=title)
    return time.perf_counter() - asked


def classroom() -> None:
    with sync_playwright() as playwright, dashboard() as address:
        server, onlooker = server_process(address), Visitor(launch(playwright), address)
        for number in range(SESSIONS, SESSIONS + 3):  # the teacher's trial, as docs/serving.md says
            fit(teacher := seat(address, number))
            teacher.close()
        onlooker.open()
        onlooker.press("Iris")
        onlooker.go("Features")
        students = [seat(address, number) for number in range(SESSIONS)]
        titles, changes = cycle(["Data", "Features"]), []
        began, before = time.perf_counter(), sum(server.cpu_times()[:2])
        with ThreadPoolExecutor(SESSIONS) as pool:
            fits = [pool.submit(fit, student) for student in students]
            while wait(fits, timeout=1).not_done:
                changes.append(change_page(onlooker, next(titles)))
        spent, ends = sum(server.cpu_times()[:2]) - before, [each.result() for each in fits]
        for student in students:
            student.close()
    own = {re.findall(r"converged: log-likelihood (\S+)", each.text)[-1] for each in students}
    waited = sum("in the queue" in student.text for student in students)
    print_header(
        "With their own result", "Seen waiting", "All done", "Processor time", "Page change"
    )
    print_row(
        f"{len(own)} of {SESSIONS}",
        waited,
        f"{max(ends) - began:.0f} s",
        f"{spent:.0f} s",
        f"median {median(changes):.2f} s, slowest {max(changes):.2f} s",
    )


def memory() -> None:
    from gmcm_core import GMCM
    from gmcm_core.project import Dataset, NamedRun, Project
    from pages.shared.state import fits
    from pages.shared.state.workspace import Workspace

    rng, space = np.random.default_rng(0), Workspace()
    print_header("Fits", "Resident memory")
    for done in range(1, FITS + 1):
        n_rows, p, K = (
            int(10 ** rng.uniform(2, 4.3)),
            int(rng.integers(2, 21)),
            int(rng.integers(2, 9)),
        )
        project = Project.begin(Dataset.read(table(n_rows, p, done), "table.csv"))
        space.open(project)
        space.touch()
        model = GMCM(K, init="kmeans", covariance_type="tied", max_iter=30)
        fits.start(space, project, "fit", [NamedRun("Fit", "fit", model)], project.features)
        while space.busy("fit"):
            time.sleep(0.01)
        if not project.runs:
            raise RuntimeError(space.jobs["fit"].error)
        if done % 25 == 0:
            print_row(done, f"{psutil.Process().memory_info().rss / 2**20:.0f} MB")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["sessions", "memory"])
    only = parser.parse_args().only
    prepare_process()
    if only != "memory":
        classroom()
    if only != "sessions":
        memory()
