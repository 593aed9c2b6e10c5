from pathlib import Path

import pandas as pd
import pytest

from gmcm_core.exporting.spreadsheets import excel_bytes
from gmcm_core.saving.recognition import is_workspace

SAVED = (Path(__file__).parents[1] / "samples" / "workspace-1.gmcm").read_bytes()


def test_a_renamed_workspace_is_known_by_its_manifest():
    assert is_workspace("work.zip", SAVED)


def test_a_damaged_workspace_is_known_by_its_ending():
    assert is_workspace("WORK.GMCM", SAVED[:100])


@pytest.mark.parametrize(
    "content",
    [b"", b"PK\x03\x04", b"a,b\n1,workspace.json\n", excel_bytes(pd.DataFrame({"a": [1]}))],
    ids=["empty", "cut short", "text", "workbook"],
)
def test_other_files_are_left_to_the_reader(content):
    assert not is_workspace("table", content)
