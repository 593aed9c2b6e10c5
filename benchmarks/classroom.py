"""The dashboard under load: `python -m benchmarks.classroom`.

Twenty browser sessions fit their own tables at once. Then 200 fits of differing shapes go through
the dashboard's jobs, to see whether memory levels off.
"""

import argparse
import re
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd
import psutil
from playwright.sync_api import sync_playwright

from benchmarks.browser import Visitor, dashboard, launch, server_process
from benchmarks.markdown import print_header, print_row
from gmcm_core.runtime import prepare_process

SESSIONS, FITS = 20, 200
PATIENCE_SECONDS = 600


def table(n_rows: int, n_features: int, seed: int) -> bytes:
    rng = np.random.default_rng(seed)
    centres = rng.normal(scale=3, size=(3, n_features))
    values = centres[rng.integers(3, size=n_rows)] + rng.normal(size=(n_rows, n_features))
    return pd.DataFrame(np.exp(values)).add_prefix("x").to_csv(index=False).encode()


def processor_seconds(address: str) -> np.ndarray:
    """Used so far by the server, and by the browsers with their driver."""
    spent = {}
    for child in psutil.Process().children(recursive=True):
        with suppress(psutil.NoSuchProcess):
            spent[child] = sum(child.cpu_times()[:4])  # with that of its ended children
    return np.array([spent.pop(server_process(address)), sum(spent.values())])


def classroom(folder: Path) -> None:
    with sync_playwright() as playwright, dashboard() as address:
        browser = launch(playwright)
        students = [Visitor(browser, address) for _ in range(SESSIONS)]
        onlooker = Visitor(launch(playwright), address)  # not behind the others' drawing
        for i, visitor in enumerate([*students, onlooker]):
            (path := folder / f"student{i}.csv").write_bytes(table(300 + i, 3 + i % 3, i))
            visitor.open()
            visitor.upload(path)
            visitor.go("Fit")
        onlooker.go("Data")
        before = processor_seconds(address)
        began, waited = time.perf_counter(), set()
        answers: list[float] = []
        for button in [student.button("Fit").element_handle() for student in students]:
            button.dispatch_event("click")
        pending = students
        while pending:
            asked = time.perf_counter()
            page = ("Features", "Data")[len(answers) % 2]
            onlooker.page.locator("a", has_text=page).first.dispatch_event("click")
            onlooker.page.wait_for_selector(f"h1:has-text('{page}')")
            answers.append(time.perf_counter() - asked)
            texts = {student: student.page.inner_text("body") for student in pending}
            waited |= {student for student, text in texts.items() if "in the queue" in text}
            pending = [student for student, text in texts.items() if "The fit " not in text]
            time.sleep(1)
            if time.perf_counter() - began > PATIENCE_SECONDS:
                raise TimeoutError(f"{len(pending)} sessions have no result.")
        total, own = time.perf_counter() - began, set()
        server, browsers = processor_seconds(address) - before
        for i, student in enumerate(students):
            student.page.wait_for_selector(f"p:has-text('From student{i}.csv')")
            own |= set(
                re.findall(r"converged: log-likelihood (\S+)", student.page.inner_text("body"))
            )
    print_header("Sessions", "With their own result", "Seen waiting", "All done", "Page change")
    changes = f"median {median(answers):.1f} s, slowest {max(answers):.1f} s"
    print_row(SESSIONS, len(own), len(waited), f"{total:.0f} s", changes)
    print(f"Processor time: the server {server:.0f} s, the browsers {browsers:.0f} s.\n")


def memory() -> None:
    from gmcm_core import GMCM
    from gmcm_core.saving.project import Dataset, NamedRun, Project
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
        with tempfile.TemporaryDirectory() as scratch:
            classroom(Path(scratch))
    if only != "sessions":
        memory()
