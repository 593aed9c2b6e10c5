import datetime
import decimal
import gzip
import io

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from gmcm_core.reading import TableError, read_table


def parquet(columns, **options):
    pq.write_table(pa.table(columns), file := io.BytesIO(), **options)
    return file.getvalue()


def test_parquet_types_are_brought_to_the_few_that_a_table_holds(read):
    columns = {
        "small": pa.array([1, None], pa.int8()),
        "single": pa.array([0.5, 1.5], pa.float32()),
        "money": [decimal.Decimal("0.10"), decimal.Decimal("2.30")],
        "huge": pa.array([2**64 - 1, 1], pa.uint64()),
        "kind": pa.array(["a", "b"]).dictionary_encode(),
        "day": [datetime.date(2024, 1, 31), None],
        "wait": [datetime.timedelta(minutes=1), None],
    }
    frame = read(parquet(columns, row_group_size=1)).frame
    first = [1, 0.5, 0.1, str(2**64 - 1), "a", pd.Timestamp("2024-01-31"), 60.0]
    assert frame.iloc[0].tolist() == first
    assert frame["kind"].tolist() == ["a", "b"]
    pd.testing.assert_frame_equal(read(frame.to_parquet()).frame, frame)


def test_parquet_columns_that_share_a_name_are_both_kept(read):
    table = pa.Table.from_arrays([pa.array([1]), pa.array(["a"]), pa.array([2])], ["x", "x", "x.y"])
    assert read(parquet(table)).frame.to_dict("list") == {"x": [1], "x_2": ["a"], "x.y": [2]}


def test_delta_coded_text_is_read(read):
    ids = [f"sample {i}" for i in range(10_000)]
    content = parquet({"id": ids}, use_dictionary=False, column_encoding="DELTA_BYTE_ARRAY")
    assert read(content).frame["id"].tolist() == ids


def test_a_pandas_index_becomes_the_first_column(read):
    frame = read(pd.DataFrame({"x": [1, 2]}, index=["g1", "g2"]).to_parquet()).frame
    assert list(frame.to_dict("list").items()) == [("row", ["g1", "g2"]), ("x", [1, 2])]


def test_columns_of_lists_are_left_out_with_a_warning(read):
    table = read(parquet({"tags": [["a"], ["b"]], "x": [1, 2]}))
    assert list(table.frame) == ["x"]
    assert '"tags"' in table.warnings[0]


def test_missing_values_and_text_columns_apply_to_typed_files(read):
    content = parquet({"x": [1.5, -999.0], "id": [7, 8]})
    frame = read(content, missing=["-999"], text_columns=["id"]).frame
    assert frame["x"].isna().tolist() == [False, True]
    assert frame["id"].tolist() == ["7", "8"]


def test_an_r_data_frame_keeps_its_types_gaps_and_row_names(read, files):
    expected = pd.DataFrame(
        {
            "row": ["g1", "g2", "g3"],
            "mass": [0.1, np.nan, np.inf],
            "count": pd.array([1, None, 3], "Int64"),
            "alive": pd.array([True, None, False], "boolean"),
            "site": ["Zürich", None, "NA"],
            "kind": ["b", None, "a"],
            "day": pd.to_datetime(["2024-01-31", None, "1969-12-31"]).as_unit("us"),
            "n": [1, 2, 3],
            "label": ["1", "2", "3"],
        }
    )
    pd.testing.assert_frame_equal(read(files / "frame.rds").frame, expected, check_exact=True)


def test_the_tables_in_an_r_workspace_are_offered_as_sheets(read, files):
    path = files / "workspace.RData"
    assert read(path).sheets == ("scores", "grid", "results$fit")
    assert read(path).frame.to_dict("list") == {"x": [1.5, 2.5]}
    assert read(path, sheet="grid").frame.to_dict("list") == {
        "column_1": [1, 2],
        "column_2": [3, 4],
    }


@pytest.mark.parametrize(
    ("name", "message"), [("vector.rds", "no data frame"), ("ascii.rds", "ascii = TRUE")]
)
def test_other_r_files_are_refused_with_the_remedy(files, name, message):
    with pytest.raises(TableError, match=message):
        read_table(files / name)


def test_cut_files_are_refused(files):
    for content in (parquet({"x": [1, 2]}), gzip.decompress((files / "frame.rds").read_bytes())):
        for size in range(20, len(content) - 1, 23):
            with pytest.raises(TableError, match="damaged"):
                read_table(content[:size])
