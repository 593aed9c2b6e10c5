import gzip
import io
import tracemalloc
import zipfile

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlsxwriter

from gmcm_core.reading import (
    MAX_COLUMNS,
    MAX_FILE_BYTES,
    MAX_ROWS,
    TableError,
    limits,
    read_table,
)
from tests.text import whole_numbers

MB = 2**20


def memory_to_refuse(source, message):
    tracemalloc.start()
    try:
        with pytest.raises(TableError, match=whole_numbers(message)):
            read_table(source)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def parquet(column):
    file = io.BytesIO()
    pq.write_table(pa.table({"x": column}), file, store_schema=False)
    return file.getvalue()


def test_a_large_file_is_refused_unread(tmp_path):
    with (path := tmp_path / "large.csv").open("wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    assert memory_to_refuse(path, "limit of 200 MB") < MB


def test_an_endless_stream_is_refused(monkeypatch):
    class Endless:
        def read(self, size):
            return b"1\n" * (size // 2)

    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 10 * MB)
    assert memory_to_refuse(Endless(), "larger than the limit") < 30 * MB


def test_a_compressed_file_is_measured_before_it_is_kept(monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 64 * MB)
    assert memory_to_refuse(gzip.compress(b"1" * MB) * 100, "Unpacked") < 30 * MB


def test_a_zip_archive_is_measured_before_it_is_unpacked(monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", MB)
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("table.csv", b"1" * 4 * MB)
    assert memory_to_refuse(file.getvalue(), "Unpacked") < MB


def test_too_many_rows_are_refused_before_the_cells_are_built():
    assert memory_to_refuse(b"1,2\n" * 2 * MAX_ROWS, "limit of 2,000,000") < 20 * MB


def test_the_limits_on_rows_and_columns_are_exact(monkeypatch):
    monkeypatch.setattr(limits, "MAX_ROWS", 5)
    monkeypatch.setattr(limits, "MAX_COLUMNS", 2)
    assert read_table(b"a,b\n" + b"1,2\n" * 5).frame.shape == (5, 2)
    with pytest.raises(TableError, match="more rows"):
        read_table(b"a,b\n" + b"1,2\n" * 6)
    with pytest.raises(TableError, match=whole_numbers("3 columns")):
        read_table(b"a,b,c\n1,2,3\n")


@pytest.mark.parametrize("delimiter", [b",", b" "])
def test_too_many_columns_are_refused(delimiter):
    with pytest.raises(TableError, match=whole_numbers("10,001 columns")):
        read_table((delimiter.join([b"1"] * (MAX_COLUMNS + 1)) + b"\n") * 3)


def test_a_workbook_with_a_cell_in_the_far_corner_is_refused():
    with xlsxwriter.Workbook(file := io.BytesIO()) as workbook:
        sheet = workbook.add_worksheet()
        sheet.write("A1", 1)
        sheet.write(1_000_000, 9_000, 1)
    with pytest.raises(TableError, match="Unpacked"):
        read_table(file.getvalue())


def test_an_ods_file_with_a_row_repeated_too_often_is_refused():
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr(
            "content.xml",
            '<table:table><table:table-row table:number-rows-repeated="9000000">'
            '<table:table-cell office:value="1"/></table:table-row></table:table>',
        )
    with pytest.raises(TableError, match="more rows"):
        read_table(file.getvalue())


def test_parquet_with_too_many_rows_is_refused():
    with pytest.raises(TableError, match="more rows"):
        read_table(parquet(np.zeros(MAX_ROWS + 1, np.int8)))


def test_parquet_with_a_long_text_repeated_is_refused():
    column = pa.DictionaryArray.from_arrays(np.zeros(20_000, np.int32), ["x" * 100_000])
    with pytest.raises(TableError, match="Unpacked"):
        read_table(parquet(column))


def test_an_r_sequence_is_measured_before_it_is_expanded(files):
    read_table(files / "frame.rds")  # keeps the imports out of the measurement
    assert memory_to_refuse(files / "billion_rows.rds", "more rows") < 10 * MB
