"""A server of its own, with room for about three of the five tables that its visitors bring."""

import re
import sys
from pathlib import Path

import pandas as pd
import pytest

from benchmarks.browser import Visitor, dashboard, server_process

BUDGET_MB, VISITORS, ROWS, PREVIEW_ROWS = 1150, 5, 15_000, 1000


@pytest.mark.skipif(sys.platform != "linux", reason="the peak is read from /proc")
def test_a_class_stays_within_the_budget_and_loses_nothing(browser, flowers, tmp_path):
    table = pd.concat([flowers] * (ROWS // len(flowers)))
    notes = [f"row {i} " * (1 if i < PREVIEW_ROWS else 400) for i in range(len(table))]
    table.assign(notes=notes).to_csv(tmp_path / "large.csv", index=False)
    with (tmp_path / "huge.gmcm").open("wb") as file:
        file.truncate(800 * 2**20)
    with dashboard(GMCM_MEMORY_MB=str(BUDGET_MB), GMCM_PAUSE_MINUTES="0") as address:
        first, *others = visitors = [Visitor(browser, address) for _ in range(VISITORS)]
        for visitor in visitors:
            visitor.open()
            visitor.upload(tmp_path / "large.csv")
            visitor.see(f"has {ROWS:,} rows")
        first.see("the server put your work on disk")
        first.press("Continue")
        first.see(f"has {ROWS:,} rows")
        first.unfold("Use another table")
        first.upload(tmp_path / "huge.gmcm", uploader=1)  # only saved work may be so large
        first.see("more than this server can give")
        first.see(f"has {ROWS:,} rows")
        others[0].page.reload()
        others[0].see(f"has {ROWS:,} rows")
        status = Path(f"/proc/{server_process(address).pid}/status").read_text()
        for visitor in visitors:
            visitor.page.context.close()
    assert int(re.search(r"VmHWM:\s*(\d+) kB", status)[1]) < BUDGET_MB * 1024
