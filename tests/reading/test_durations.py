import datetime
import io

import numpy as np
import pytest
import xlsxwriter

from gmcm_core.reading.table import Taken


def column(cells):
    return "id;t\n" + "".join(f"{i};{cell}\n" for i, cell in enumerate(cells))


@pytest.mark.parametrize(
    ("cells", "seconds"),
    [
        (["0:27:41", "1:22:00", "0:01:39"], [1661, 4920, 99]),
        (["03:41:10", "04:00:00", ""], [13270, 14400, np.nan]),
        (["59:12", "1:02:03", "DNF"], [3552, 3723, np.nan]),
        (["25:00:00", "13:00:00", "-0:00:05"], [90000, 46800, -5]),
        (["1:23,45", "0:58,10", "1:00,00"], [83.45, 58.1, 60]),
        (["0 days 10:00:00", "1 days 01:00:00", "0 days 12:00:00"], [36000, 90000, 43200]),
    ],
)
def test_durations_are_seconds_and_exported_as_typed(read, cells, seconds):
    table = read(column(cells))
    np.testing.assert_allclose(table.frame["t"], seconds)
    assert table.as_typed()["t"].fillna("").tolist() == cells
    assert table.provenance.durations == ("t",)


@pytest.mark.parametrize("cells", [["9:05:00", "14:30:00", "23:59:59"], ["9:05", "14:30", "0:10"]])
def test_times_of_day_are_text_until_the_user_says_otherwise(read, cells):
    table = read(column(cells))
    assert table.frame["t"].tolist() == cells
    assert [guess.kind for guess in table.guesses] == [Taken.TIME_OF_DAY]
    assert read(column(cells), ordered_columns="t").frame["t"].dtype == float


def test_a_workbooks_durations_go_on_past_a_day(read):
    with xlsxwriter.Workbook(file := io.BytesIO()) as book:
        sheet, hours = book.add_worksheet(), book.add_format({"num_format": "[h]:mm:ss"})
        sheet.write_row(0, 0, ["long", "short"])
        for row, times in enumerate([(25, 10), (9.5, 11)], 1):
            sheet.write_row(row, 0, [datetime.timedelta(hours=h) for h in times], hours)
    table = read(file.getvalue())
    assert table.frame.to_dict("list") == {"long": [90000, 34200], "short": [36000, 39600]}
    assert table.as_typed(strays=False)["long"].tolist() == ["25:00:00", "9:30:00"]


def test_a_table_of_durations_has_its_header_units_and_summaries_found(read):
    body = "A,0:10:00,0:11:00\nB,0:20:00,0:12:00\nC,0:21:00,0:13:00\n"
    table = read(f"name,swim,run\n,(h:mm:ss),(h:mm:ss)\n{body}Mean,0:17:00,0:12:00\n")
    assert table.frame["swim"].tolist() == [600, 1200, 1260]
    assert len(read(body).frame) == 3
    assert list(read("id,08:00:00,09:00:00\na,1.5,2\nb,2.5,3\n").frame)[1] == "08:00:00"
