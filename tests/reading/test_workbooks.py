import datetime
import io

import pandas as pd
import pytest
import xlsxwriter
from odf.table import TableColumn, TableRow

from gmcm_core.reading import TableError, read_table
from tests.text import Text

FRAME = pd.DataFrame(
    {
        "id": ["007", "008", "010"],
        "mass": [1.234, 0.1, None],
        "count": [1, 2, 3],
        "alive": [True, False, True],
        "seen": pd.to_datetime(["2024-01-31 00:00", "2024-02-01 12:30", None]).as_unit("us"),
    }
)


def workbook(rows, corner=(0, 0)):
    with xlsxwriter.Workbook(file := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        for i, row in enumerate(rows):
            sheet.write_row(corner[0] + i, corner[1], row)
    return file.getvalue()


@pytest.fixture(scope="module", params=["xlsxwriter", "openpyxl", "odf"])
def three_sheets(request):
    with pd.ExcelWriter(file := io.BytesIO(), engine=request.param) as writer:
        pd.DataFrame().to_excel(writer, sheet_name="Blank")
        FRAME.to_excel(writer, sheet_name="Data", index=False)
        FRAME[["count"]].to_excel(writer, sheet_name="Counts", index=False)
    return file.getvalue()


def test_the_first_sheet_with_cells_is_read_with_its_types(read, three_sheets):
    table = read(three_sheets)
    pd.testing.assert_frame_equal(table.frame, FRAME, check_exact=True)
    assert (table.options.sheet, table.sheets) == ("Data", ("Blank", "Data", "Counts"))
    assert table.warnings == ()


def test_a_sheet_can_be_chosen(read, three_sheets):
    assert list(read(three_sheets, sheet="Counts").frame) == ["count"]
    with pytest.raises(TableError, match=r'no sheet called "Other".*"Data"'):
        read_table(three_sheets, sheet="Other")


def test_a_sheet_of_remarks_is_passed_over_with_a_warning(read):
    with pd.ExcelWriter(file := io.BytesIO()) as writer:
        pd.DataFrame({"About": ["Counts of 2024"]}).to_excel(writer, sheet_name="Info", index=False)
        FRAME.to_excel(writer, sheet_name="Data", index=False)
    table = read(file.getvalue())
    assert table.options.sheet == "Data"
    assert '"Info"' in table.warnings[0]


def test_the_old_excel_format_is_read(read, files):
    assert read(files / "sheet.xls").frame.to_dict("list") == {"id": ["01", "02"], "x": [1.5, 2]}


def test_a_table_is_found_away_from_the_corner_and_below_a_title(read):
    table = read(workbook([["Survey"], [], ["a", "b"], [1, 2.5], [3, 4.5]], corner=(2, 3)))
    assert table.frame.to_dict("list") == {"a": [1, 3], "b": [2.5, 4.5]}
    assert table.options.skip_rows == 4


def test_a_decimal_comma_in_text_cells_leaves_stored_numbers_alone(read):
    frame = read(workbook([["a", "b"], ["1,5", 1.234], ["2,5", 2.345], [3.125, 3.456]])).frame
    assert frame.to_dict("list") == {"a": [1.5, 2.5, 3.125], "b": [1.234, 2.345, 3.456]}


def test_error_cells_are_missing_with_a_warning(read):
    with xlsxwriter.Workbook(file := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        sheet.write_column("A1", ["a", 1, 2, 3])
        sheet.write_column("B1", ["b", 1, None, 3])
        sheet.write_formula("B3", "=1/0", None, "#DIV/0!")
    table = read(file.getvalue())
    assert table.frame["b"].isna().tolist() == [False, True, False]
    assert "1 cell with an error" in Text(table.warnings[0])


def test_formulas_without_a_result_get_a_warning(read):
    frame = pd.DataFrame({"a": [1, 2], "b": ["=A2*2", "=A3*2"]})
    frame.to_excel(file := io.BytesIO(), engine="openpyxl", index=False)
    assert "2 formulas without a stored result" in Text(read(file.getvalue()).warnings[0])


def test_a_date_among_numbers_is_a_stray(read):
    frame = pd.DataFrame({"a": range(4), "b": [1.5, datetime.date(2024, 5, 1), 2.5, 3.5]})
    frame.to_excel(file := io.BytesIO(), index=False)
    assert read(file.getvalue()).strays == {"b": {1: "2024-05-01"}}


def test_damaged_and_empty_workbooks_are_refused(files):
    for content in (workbook([["a"], [1]]), (files / "sheet.xls").read_bytes()):
        with pytest.raises(TableError, match="damaged"):
            read_table(content[:700])
    with pytest.raises(TableError, match="empty"):
        read_table(workbook([]))


def marked(kind, files):
    """Doses merged over two rows each, with row 4 and column C hidden."""
    if kind == "xls":
        return (files / "marks.xls").read_bytes()
    frame = pd.DataFrame({"dose": [5, 5, 10, 10], "x": [1.5, 2.5, 3.5, 4.5], "y": [2, 4, 6, 8]})
    with pd.ExcelWriter(file := io.BytesIO(), engine=kind) as writer:
        frame.set_index(["dose", "x"]).to_excel(writer, sheet_name="Data")
        sheet = writer.sheets["Data"]
        if kind == "xlsxwriter":
            sheet.set_row(3, None, None, {"hidden": True})
            sheet.set_column("C:C", None, None, {"hidden": True})
        else:
            rows = sheet.getElementsByType(TableRow)
            rows[3].setAttribute("visibility", "filter")
            for column in TableColumn(numbercolumnsrepeated=2), TableColumn(visibility="collapse"):
                sheet.addElement(column)
            sheet.childNodes = sheet.childNodes[-2:] + rows
    return file.getvalue()


@pytest.mark.parametrize("kind", ["xlsxwriter", "odf", "xls"])
def test_merged_cells_are_filled_and_hidden_ones_reported(read, files, kind):
    table = read(marked(kind, files))
    assert table.frame["dose"].tolist() == [5, 5, 10, 10]
    notes = Text(" ".join(table.notes))
    assert '2 cells in "dose"' in notes
    assert "hides 1 row (4)" in notes and "hides 1 column (C)" in notes
    assert ("1 cell with an error" in notes) == (kind == "xls")


def test_merged_titles_and_names_are_not_filled_as_data(read):
    with xlsxwriter.Workbook(file := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        for cells, text in ("B2:D2", "Report"), ("B4:B5", "dose"), ("C4:D4", "Top"), ("B6:B7", 5):
            sheet.merge_range(cells, text)
        for row, cells in enumerate([("Cu", "Zn"), (1.5, 2.5), (3.5, 4.5)], 4):
            sheet.write_row(row, 2, cells)
    expected = {"dose": [5, 5], "Top Cu": [1.5, 3.5], "Top Zn": [2.5, 4.5]}
    assert read(file.getvalue()).frame.to_dict("list") == expected


def test_another_office_document_is_not_called_damaged(files):
    name, other = ("Workbook".encode("utf-16-le"), "Document".encode("utf-16-le"))
    with pytest.raises(TableError, match="not a workbook"):
        read_table((files / "sheet.xls").read_bytes().replace(name, other))
