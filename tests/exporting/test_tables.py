import csv
import io

import numpy as np
import openpyxl
import pandas as pd
import pytest

from gmcm_core import read_table
from gmcm_core.analysis.views import View
from gmcm_core.exporting.labelled import clustered_table
from gmcm_core.exporting.spreadsheets import csv_bytes, excel_bytes

FORMULAS = ["=1+1", "+cmd", "-a", "@SUM(A1)", " =1", "{=1}", "<r>x</r>", "http://example.org"]


def test_the_labelled_table_keeps_every_row_and_marks_those_with_gaps(project):
    table = clustered_table(project.table, View.of(project.shown.model, project.frame), True)
    back = read_table(csv_bytes(table)).frame
    pd.testing.assert_frame_equal(back[project.frame.columns], project.frame)
    assert back["cluster"].fillna(0).tolist() == (project.shown.model.labels_ + 1).tolist()
    assert back["gaps"].dropna().to_dict() == {
        3: "judged from 3 of 4 values",
        7: "left out of the fit; too few values to judge",
    }
    assert {"probability_3", "rank_petal_width", "latent_petal_width"} < set(back.columns)


@pytest.mark.parametrize("cell", ["lost", "<0.1"])
def test_typed_cells_come_back_and_a_users_cluster_column_survives(project, flowers, cell):
    typed = flowers.astype({"petal_width": object}).assign(cluster="mine")
    typed.loc[0, "petal_width"] = cell
    table = read_table(typed.to_csv(index=False).encode())
    labelled = clustered_table(table, View.of(project.shown.model, table.frame))
    first = next(csv.DictReader(io.StringIO(csv_bytes(labelled).decode())))
    assert (first["id"], first["petal_width"], first["cluster"]) == ("00000", cell, "mine")
    assert first["gmcm_cluster"] in ("1", "2", "3")


@pytest.mark.parametrize("dtype", ["str", object])
def test_csv_defuses_formulas_and_leaves_numbers(dtype):
    frame = pd.DataFrame(
        {"=name": pd.Series([*FORMULAS[:5], "-1.5", None], dtype=dtype), "x": -2.5}
    )
    rows = list(csv.reader(io.StringIO(csv_bytes(frame).decode())))
    assert [row[0] for row in rows] == ["'=name", *(f"'{f}" for f in FORMULAS[:5]), "-1.5", ""]
    assert {row[1] for row in rows[1:]} == {"-2.5"}


def test_excel_keeps_text_as_text_and_numbers_as_numbers():
    frame = pd.DataFrame({"=name": FORMULAS, "x": -2.5, "id": 2**60 + 1, "far": np.inf})
    frame["when"] = pd.Timestamp("2020-01-02", tz="UTC")
    sheet = openpyxl.load_workbook(io.BytesIO(excel_bytes(frame))).active
    assert [(c.value, c.data_type) for c in sheet["A"]] == [(t, "s") for t in ["=name", *FORMULAS]]
    assert [c.value for c in sheet[2]][1:] == [
        -2.5,
        str(2**60 + 1),
        "inf",
        "2020-01-02T00:00:00+00:00",
    ]


def test_excel_refuses_what_it_would_cut_short():
    with pytest.raises(ValueError, match="Use CSV"):
        excel_bytes(pd.DataFrame({"x": np.zeros(2**20)}))
    with pytest.raises(ValueError, match="too long"):
        excel_bytes(pd.DataFrame({"x": ["a" * 40_000]}))


def test_exports_give_every_input_cell_back():
    rows = [["region", "sex", "ozone", "rate", "share", "count"]]
    rows += [["EMEA", "f", f"{i}.5", "1.5", "5%", str(i)] for i in range(9)]
    rows += [["NA", "NA", "-999.0", "-2.5 p", "-7.5%", "-"], ["", "?", "n/a", ":", "", "-99"]]
    table = read_table("\n".join(map(",".join, rows)).encode())
    assert table.frame.isna().sum().tolist() == [1, 2, 2, 1, 1, 2]
    assert list(csv.reader(io.StringIO(csv_bytes(table.as_typed()).decode()))) == rows
    sheet = openpyxl.load_workbook(io.BytesIO(excel_bytes(table.as_typed()))).active
    assert [cell.value for cell in sheet[11]] == ["NA", "NA", -999, "-2.5 p", "-7.5%", "-"]


def test_csv_defuses_the_levels_of_a_scale():
    frame = pd.DataFrame({"x": pd.Categorical(["=1+1", "-1 p+A1"], ordered=True)})
    assert csv_bytes(frame).split() == [b"x", b"'=1+1", b"'-1", b"p+A1"]
