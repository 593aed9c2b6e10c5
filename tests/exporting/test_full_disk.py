import io
import tempfile
from contextlib import contextmanager

import pandas as pd
import pytest

from gmcm_core.exporting import spreadsheets

resource = pytest.importorskip("resource")

TABLE = pd.DataFrame({"x": range(300), "note": ["=1+1", "<r>a</r>", "é"] * 100})


@contextmanager
def files_limited_to(size):
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.mark.parametrize("rows", [3, 300], ids=["when it is packed", "among the rows"])
def test_a_workbook_survives_a_full_temporary_folder(tmp_path, monkeypatch, rows):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    with files_limited_to(2000):
        made = spreadsheets.excel_bytes(TABLE[:rows])
        monkeypatch.setattr(spreadsheets, "_CELLS_IN_MEMORY", 1)
        with pytest.raises(ValueError, match="room in the temporary folder"):
            spreadsheets.excel_bytes(TABLE[:rows])
    pd.testing.assert_frame_equal(pd.read_excel(io.BytesIO(made), engine="calamine"), TABLE[:rows])
    assert not list(tmp_path.iterdir())
