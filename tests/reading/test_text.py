import csv
import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gmcm_core.reading import TableError, read_table, untyped
from gmcm_core.reading.text import splitting
from tests.text import Text

CLEAN = "site,mass,count\nZürich,1.5,10\nOslo,-2.25,20\nLima,3e-05,30\nPune,4.0,40\n"
EXPECTED = pd.DataFrame(
    {
        "site": ["Zürich", "Oslo", "Lima", "Pune"],
        "mass": [1.5, -2.25, 3e-5, 4.0],
        "count": [10, 20, 30, 40],
    }
)
SAVED_AS = {
    "clean": CLEAN,
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "doubled returns": CLEAN.replace("\n", "\r\r\n"),
    "no last line end": CLEAN.rstrip(),
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "runs of spaces": "  " + CLEAN.replace(",", "   ").replace("\n", " \n "),
    "space after commas": CLEAN.replace(",", ", "),
    "space after most commas": CLEAN.replace(",", ", ").replace(", 1.5", ',"1.5"'),
    "zero-width space": CLEAN.replace("1.5", "\u200b1.5"),
    "rule below the names": CLEAN.replace("count\n", "count\n---,---,---\n"),
    "dashes for units": CLEAN.replace("count\n", "count\n,-,-\n"),
    "declared delimiter": "sep=^\n" + CLEAN.replace(",", "^"),
    "all quoted": '"' + CLEAN.replace(",", '","').replace("\n", '"\n"')[:-1],
    "trailing delimiters": CLEAN.replace("\n", ",\n"),
    "padded names": CLEAN.replace("mass", "  mass "),
    "title": "Field survey 2024\n\n" + CLEAN,
    "padded title": "Field survey,,\n,,\n" + CLEAN + ",,\n,,\n",
    "metadata": "Operator,Kim\nVersion,3\n\n" + CLEAN,
    "comments": "# made by hand, twice; really\n# units: kg\n" + CLEAN + "# end\n",
    "comment inside": CLEAN.replace("Lima", "# second day\nLima"),
    "commented header": "# " + CLEAN,
    "blank rows": "\n\n" + CLEAN.replace("Lima", "\nLima") + "\n\n",
    "footer": CLEAN + "\nSource: the survey of 2024\n",
    "total": CLEAN + "Total,3.25003,100\n",
    "units": CLEAN.replace("count\n", "count\n,(kg),(n)\n"),
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_an_ordinary_file_gives_the_same_table_as_a_clean_one(read, form):
    pd.testing.assert_frame_equal(read(SAVED_AS[form]).frame, EXPECTED, check_exact=True)


def test_a_clean_file_has_no_warnings_and_reports_the_options_used(read):
    table = read(CLEAN)
    used = table.options
    assert table.warnings == ()
    assert (used.encoding, used.delimiter, used.decimal) == ("utf-8", ",", ".")
    assert (used.header, used.skip_rows) == (True, 0)


@pytest.mark.parametrize(
    ("form", "skipped"),
    [("title", "Field survey"), ("footer", "Source"), ("total", "Total"), ("units", "(kg)")],
)
def test_skipped_rows_are_quoted_in_the_notes(read, form, skipped):
    assert any(skipped in note for note in read(SAVED_AS[form]).notes)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode_encodings_need_no_setting(read, encoding):
    table = read(CLEAN.encode(encoding))
    assert table.frame.equals(EXPECTED)
    assert table.warnings == ()


@pytest.mark.parametrize(
    ("encoding", "words"),
    [
        ("cp1252", ["Zürich", "São Paulo", "Besançon"]),
        ("cp1251", ["Москва столица", "Нижний Новгород", "Великие Луки"]),
        ("cp932", ["東京都の人口", "おおさかふ", "北海道さっぽろ"]),
        ("cp1251", ["да", "нет"]),
        ("cp1251", ["СЕВЕР", "ЮГ"]),
        ("gbk", ["天津", "重庆", "成都"]),
        ("gbk", ["高", "中", "低"]),
        ("cp932", ["京都", "福岡", "横浜"]),
        ("cp932", ["ソース", "表示"]),
        ("cp949", ["인천", "광주"]),
        ("cp1252", ["µg/m³", "°C", "Ø"]),
    ],
)
def test_a_code_page_is_guessed_with_a_warning(read, encoding, words):
    table = read(("city,x\n" + "".join(f"{word},1\n" for word in words)).encode(encoding))
    assert table.frame["city"].tolist() == words
    assert "guessed" in table.warnings[0]


def test_a_stray_byte_does_not_garble_the_rest_of_a_utf8_file(read):
    table = read("city,x\nZürich,1\nMalmö,2\n".encode() + "Orléans,3\n".encode("cp1252"))
    assert table.frame["city"].tolist() == ["Zürich", "Malmö", "Orléans"]
    assert "except for a few bytes" in table.warnings[0]


def test_a_wrong_encoding_names_the_line():
    with pytest.raises(TableError, match="Line 2 is not valid utf-8"):
        read_table(CLEAN.encode("cp1252"), encoding="utf-8")


def test_columns_without_a_header_are_numbered_and_keep_the_first_row(read):
    frame = read("63,1.5,?\n67,2.5,3\n41,0.5,4\n").frame
    assert list(frame) == ["column_1", "column_2", "column_3"]
    assert frame["column_1"].tolist() == [63, 67, 41]


@pytest.mark.parametrize(
    "text", ['"","a","b"\n"g1",1,2\n"g2",3,4\n', '"a" "b"\n"g1" 1 2\n"g2" 3 4\n']
)
def test_row_names_from_r_are_called_row(read, text):
    assert read(text).frame.to_dict("list") == {"row": ["g1", "g2"], "a": [1, 3], "b": [2, 4]}


@pytest.mark.parametrize("width", [1, 2, 3])
def test_an_array_saved_by_pandas_gains_no_row(read, width):
    table = read(pd.DataFrame(np.arange(4 * width).reshape(4, width)).to_csv())
    assert list(table.frame) == ["row", *map(str, range(width))]
    assert (len(table.frame), table.warnings) == (4, ())


@pytest.mark.parametrize(
    ("text", "header"), [(",0,1\n7,3,8\n2,1,4\n", True), ("0,1,2\n5,3,8\n9,1,4\n", False)]
)
def test_a_first_row_that_counts_the_columns_gets_a_warning(read, text, header):
    table = read(text)
    assert table.options.header is header
    assert "unclear whether the table has a header" in table.warnings[0]


def test_a_second_table_does_not_displace_the_first(read):
    table = read("a,b\n1,2\n3,4\n\nc,d\n5,6\n7,8\n")
    assert list(table.frame) == ["a", "b"]
    assert table.strays["a"] == {2: "c"}


def test_a_footer_that_could_be_an_observation_gets_a_warning(read):
    assert "the last of all" in read(CLEAN + "the last of all sites,,\n").warnings[0]


def test_repeated_names_are_numbered_without_taking_another_name(read):
    assert list(read("x,x,x_2,,x\n1,2,3,4,5\n").frame) == ["x", "x_3", "x_2", "column_4", "x_4"]


def test_years_are_taken_as_names_with_a_warning(read):
    table = read("land,2019,2020,2021\nA,1.5,2.5,3.5\nB,2.5,1.5,0.5\n")
    assert list(table.frame) == ["land", "2019", "2020", "2021"]
    assert "unclear whether the table has a header" in table.warnings[0]


def test_a_header_of_words_and_numbers_is_taken_with_a_warning(read):
    table = read("dose,50\n1.5,2\n2.5,3\n")
    assert list(table.frame) == ["dose", "50"]
    assert "unclear whether the table has a header" in table.warnings[0]


def test_a_first_row_whose_numbers_are_all_missing_is_not_taken_for_names(read):
    assert len(read("dry,,,north\nwet,1.5,2,south\ndry,2.5,3,north\nwet,3.5,4,north\n").frame) == 4


def test_settings_override_what_is_detected(read):
    table = read("junk\n1:2,5\n3:4,5\n", delimiter=":", decimal=",", header=True, skip_rows=1)
    assert table.frame.to_dict("list") == {"1": [3], "2,5": [4.5]}
    assert table.warnings == ()


def test_one_column_of_decimal_commas_is_not_split(read):
    assert read("mass\n1,5\n2,25\n3\n").frame["mass"].tolist() == [1.5, 2.25, 3.0]


def test_one_column_of_phrases_is_not_split(read):
    assert read("city\nNew York\nSan Jose\nOslo\n").frame.shape == (3, 1)


def test_a_blank_line_in_one_column_is_a_missing_value(read):
    assert read("x\n1\n\n3\n4\n").frame["x"].isna().tolist() == [False, True, False, False]


@pytest.mark.parametrize(("row", "phrase"), [("7,8", "fewer than 3"), ("7,8,9,10", "more than 3")])
def test_ragged_rows_are_kept_and_named(read, row, phrase):
    table = read(f"a,b,c\n1,2,3\n{row}\n4,5,6\n")
    assert table.frame["a"].tolist() == [1, 7, 4]
    assert phrase in Text(table.warnings[0])
    assert "line 3" in Text(table.warnings[0])


def test_values_that_begin_with_a_hash_are_data(read):
    assert read("colour,x\n#ff0000,1\n#00ff00,2\nred,3\n").frame["x"].tolist() == [1, 2, 3]


def test_a_total_that_does_not_add_up_is_kept_with_a_warning(read):
    table = read("firm,x\nShell,1\nEni,2\nTotal,7\n")
    assert len(table.frame) == 3
    assert "may be a summary" in table.warnings[0]


def test_inch_marks_and_backslash_escapes_stay_in_the_text(read):
    frame = read('size,x\n5" disk,1\n"say \\"hi\\", twice",2\n3" disk,3\n').frame
    assert frame["size"].tolist() == ['5" disk', 'say "hi", twice', '3" disk']


def test_an_unclosed_quotation_mark_swallows_no_rows(read):
    table = read('name,x\n"Ann,1\nBo,2\nCy,3\n')
    assert table.frame["x"].tolist() == [1, 2, 3]
    assert "line 2" in Text(table.warnings[0])


def test_ditto_marks_that_join_two_rows_are_reported(read):
    table = read('site,x,y\nOslo,1,2\n",3,4\n",5,6\nLima,7,8\n')
    assert any(
        "several rows" in warning and "line 3" in Text(warning) for warning in table.warnings
    )


def test_a_line_break_inside_a_quoted_cell_is_no_cause_for_a_warning(read):
    table = read('remark,x,y\n"cold,\nwet",1,2\ndry,3,4\n')
    assert table.frame["remark"].tolist() == ["cold,\nwet", "dry"]
    assert table.warnings == ()


@settings(max_examples=30, derandomize=True, deadline=None, database=None)
@given(
    st.lists(st.text(alphabet='a1é ,;\t"\n\r\\#', max_size=6), min_size=1, max_size=8),
    st.sampled_from(",;\t|"),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_any_text_that_the_csv_module_writes_comes_back(endings, delimiter, quoting):
    labels = ["x" + ending for ending in endings]
    file = io.StringIO()
    writer = csv.writer(file, delimiter=delimiter, quoting=quoting)
    writer.writerows([("n", "label", "m"), *((i, label, 0.5) for i, label in enumerate(labels))])
    assert read_table(file.getvalue().encode()).frame["label"].tolist() == labels


@settings(max_examples=80, derandomize=True, deadline=None, database=None)
@given(st.lists(st.sampled_from([*'\n\n\n,,;\t "#-.%\r', "1", "07", "2,5", "a", "é", "NA"])))
def test_any_text_gives_a_table_or_a_table_error(pieces):
    try:
        frame = read_table("".join(pieces).encode()).frame
    except TableError as error:
        assert "\n" not in str(error)
    else:
        assert not frame.empty


def test_the_block_size_does_not_change_the_table(monkeypatch):
    frame = pd.DataFrame({"remark": ['a "b"\r\nc', "d,e"] * 20, "x": np.arange(40) / 7})
    content = frame.to_csv(index=False, lineterminator="\r\n").encode()
    for size in (1, 7, 64):
        monkeypatch.setattr(splitting, "BLOCK_BYTES", size)
        assert read_table(content).frame.equals(frame)


LONG = CLEAN + '"Rio\r\n""de"", Janeiro",,50\n' + CLEAN.partition("\n")[2] * 3


@pytest.mark.parametrize(
    "text",
    [
        *SAVED_AS.values(),
        LONG + "Bern,1\n",
        LONG + '"a\nb",1,2,3\n\nBern,1\n',
        "x\n" + "1\n\n2\n" * 20,
    ],
)
def test_arrow_splits_a_large_file_as_a_small_one_is_split(monkeypatch, text):
    small = read_table(text.encode())
    monkeypatch.setattr(splitting, "BLOCK_BYTES", 60)
    monkeypatch.setattr(untyped, "_LONG_COLUMN", 1)
    large = read_table(text.encode())
    pd.testing.assert_frame_equal(large.frame, small.frame, check_exact=True)
    assert large.notes == small.notes


def test_progress_rises_and_whatever_it_raises_ends_the_reading(monkeypatch, files):
    def stop(_share):
        raise InterruptedError

    monkeypatch.setattr(splitting, "BLOCK_BYTES", 60)
    read_table(LONG.encode(), progress=(shares := []).append)
    assert shares == sorted(shares) and shares[0] < 0.4 < shares[-1] <= 1
    for source in LONG.encode(), files / "sheet.xls", b'[{"a": 1}]', files / "frame.rds":
        with pytest.raises(InterruptedError):
            read_table(source, progress=stop)


@pytest.mark.parametrize("answers", [["yes", "no"], ["Agree", "Neutral", "Disagree", ""]])
def test_names_above_repeated_words_are_a_header_beyond_doubt(answers):
    rows = [[f"p{i}", *(answers[i // j % len(answers)] for j in (1, 2, 3))] for i in range(40)]
    table = read_table(io.BytesIO("\n".join(map(",".join, [["who", *"abc"], *rows])).encode()))
    assert (list(table.frame), table.warnings) == (["who", "a", "b", "c"], ())
