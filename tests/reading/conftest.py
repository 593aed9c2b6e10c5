from dataclasses import asdict
from pathlib import Path

import pandas as pd
import pytest

from gmcm_core.reading import read_quietly

DTYPES = {"float64", "int64", "Int64", "bool", "boolean", "str", "category"}


@pytest.fixture(scope="session")
def read():
    """The reader for text or bytes, which also checks what holds for every table."""

    def checked(source, **options):
        source = source.encode() if isinstance(source, str) else source
        table = read_quietly(source, **options)
        frame = table.frame
        assert isinstance(frame.index, pd.RangeIndex)
        assert frame.columns.is_unique
        assert all(isinstance(name, str) and name for name in frame)
        assert all(str(dtype) in DTYPES or dtype.kind == "M" for dtype in frame.dtypes)
        assert set(table.warnings) <= set(table.notes)
        assert all(note.isprintable() for note in table.notes)
        assert frame.equals(read_quietly(source, **asdict(table.options)).frame)
        return table

    return checked


@pytest.fixture(scope="session")
def files():
    """The folder of small files that other programs wrote."""
    return Path(__file__).parent / "files"
