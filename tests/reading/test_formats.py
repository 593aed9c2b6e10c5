import gzip
import io
import json

import flowio
import numpy as np
import pandas as pd
import pyreadstat
import pytest

from gmcm_core.measurement.ratings import rating_levels
from gmcm_core.reading import TableError, limits, read_table
from gmcm_core.reading.formats import arff, json_files, json_rows

ARFF = """% a comment
@RELATION 'the weather'
@attribute 'air temperature' REAL
@attribute grade {1, 2}
@attribute remark string
@DATA
1.5, 2, 'it\\'s wet, cold' % why
?,1,"dry",{5}
{0 3.5, 2 hot}
"""


def test_arff_is_read_with_its_names_types_gaps_and_sparse_rows(read):
    expected = {
        "air temperature": [1.5, np.nan, 3.5],
        "grade": ["2", "1", "1"],
        "remark": ["it's wet, cold", "dry", "hot"],
    }
    pd.testing.assert_frame_equal(read(ARFF).frame, pd.DataFrame(expected))


@pytest.mark.parametrize(("row", "line"), [("1.5,2", 10), ("\n{7 1}", 11)])
def test_an_arff_row_that_does_not_fit_is_named(row, line):
    with pytest.raises(TableError, match=f"Line {line} of the ARFF file"):
        read_table((ARFF + row).encode())


def test_a_quoted_question_mark_is_a_value_in_arff(read):
    text = "@relation r\n@attribute x real\n@attribute mark {'?', a}\n@data\n1,'?'\n2,?\n3,a\n{0 4}"
    assert read(text).frame["mark"].fillna("gap").tolist() == ["?", "gap", "a", "?"]


PLAIN = pd.DataFrame({"site": ["Zürich", "007", None], "x": [1.0, np.nan, 3.0], "n": [1, 2, 3]})


@pytest.mark.parametrize(
    "text",
    [
        *(PLAIN.to_json(orient=o) for o in ("records", "split", "table", "columns", "index")),
        PLAIN.to_json(orient="records", lines=True),
        PLAIN.to_json(orient="records", indent=2),
        json.dumps(PLAIN.to_dict("list")),
        json.dumps({"status": "ok", "result": {"rows": PLAIN.to_dict("records")}}),
    ],
)
def test_json_is_read_however_the_table_is_laid_out(read, text):
    pd.testing.assert_frame_equal(read(text).frame[list(PLAIN)], PLAIN)


def test_nested_and_uneven_json_records(read):
    table = read('{"a": {"b": "1.5"}, "tags": [1]}\n{"ok": true, "a": {"b": "<1"}}\n')
    assert table.as_typed().astype(str).fillna("").to_dict("list") == {
        "a.b": ["1.5", "<1"],
        "ok": ["", "True"],
    }
    assert '"tags"' in table.warnings[0]


@pytest.mark.parametrize(
    "text", ['[{"a": 1}, {"a"', '{"a": 1}\n{"a": }', '[{"a": 1}, 2]', '{"a":' * 9999, '[{"a": []}]']
)
def test_bad_json_gets_one_line(text):
    with pytest.raises(TableError, match=r"^The JSON file .*\.$"):
        read_table(text.encode())


SURVEY = pd.DataFrame(
    {
        "mass": [1.5, 2.5, 8.0, 3.5],
        "pain": [3.0, 1.0, 9.0, 1.0],
        "place": [1.0, 2.0, 3.0, 1.0],
        "mood": [1.0, 4.0, 7.0, 2.0],
    }
)
LABELS = {
    "pain": {1: "None", 2: "A twinge", 3: "Severe", 9: "Refused"},
    "place": {1: "North", 2: "South", 3: "West"},
    "mood": {1: "Low", 7: "High"},
}


def written(tmp_path, kind, frame=SURVEY, **more):
    getattr(pyreadstat, f"write_{kind}")(frame, path := tmp_path / "table", **more)
    return path.read_bytes()


@pytest.mark.parametrize("compress", [False, True])
def test_spss_labels_and_declared_missing_values(read, tmp_path, compress):
    content = written(
        tmp_path,
        "sav",
        compress=compress,
        column_labels={"mass": "Body mass"},
        variable_value_labels=LABELS,
        missing_ranges={"mass": [{"lo": 7, "hi": 9}], "pain": [9]},
        variable_measure={"pain": "ordinal", "place": "nominal"},
    )
    table = read(content)
    assert table.frame["mass"].isna().tolist() == [False, False, True, False]
    assert table.frame["pain"].cat.codes.tolist() == [2, 0, -1, 0]
    assert rating_levels(table.frame["pain"]) == ["None", "A twinge", "Severe"]
    assert table.frame["place"].dtype == "str"
    assert table.frame["mood"].tolist() == [1, 4, 7, 2]
    assert table.descriptions == {"mass": "Body mass", "mood": "(1 = Low, 7 = High)"}
    assert table.as_typed().iloc[2].tolist() == [8, 9, "West", 7]


def test_stata_has_lettered_gaps_and_only_its_scales_are_ordered(read, tmp_path):
    frame = SURVEY.assign(mass=[1.5, "a", 2.5, np.nan], pain=[3, 1, 2, 1], place=[1, 2, 3, 1])
    labels = {"pain": {1: "None", 2: "A twinge", 3: "Severe"}, "place": LABELS["place"]}
    content = written(
        tmp_path, "dta", frame, variable_value_labels=labels, missing_user_values={"mass": ["a"]}
    )
    table = read(content)
    np.testing.assert_array_equal(table.frame["mass"], [1.5, np.nan, 2.5, np.nan])
    assert table.as_typed()["mass"][1] == ".a"
    assert table.frame["pain"].cat.ordered
    assert table.frame["place"].dtype == "str"


def test_a_sas_transport_file(read, tmp_path):
    table = read(gzip.compress(written(tmp_path, "xport", column_labels={"mass": "Body mass"})))
    np.testing.assert_array_equal(table.frame, SURVEY)
    assert table.descriptions == {"mass": "Body mass"}


@pytest.mark.parametrize("ending", ["sav", "dta", "sas7bdat", "xpt"])
def test_files_from_the_programs_themselves(read, reference_data, ending):
    frame = read(reference_data / "formats" / f"sample.{ending}").frame.rename(columns=str.lower)
    expected = pd.read_csv(reference_data / "formats" / "sample.csv")
    pd.testing.assert_frame_equal(frame[["mychar", "mynum"]], expected[["mychar", "mynum"]])
    assert frame["mydate"][0] == pd.Timestamp("2018-05-06")
    assert frame["mytime"][0] == "10:10:10"


EVENTS = np.arange(60, dtype=np.float32).reshape(20, 3) / 4


def fcs():
    file = io.BytesIO()
    flowio.create_fcs(file, EVENTS.ravel().tolist(), ["FSC-A", "FL1-A", "Time"], ["", "CD4", ""])
    return file.getvalue()


def test_fcs_channels_are_described_by_their_stains(read):
    table = read(fcs())
    np.testing.assert_array_equal(table.frame, EVENTS)
    assert list(table.frame) == ["FSC-A", "FL1-A", "Time"]
    assert table.descriptions == {"FL1-A": "CD4"}


@pytest.mark.parametrize("kind", ["sav", "dta", "fcs"])
def test_cut_files_get_one_line(tmp_path, kind):
    content = fcs() if kind == "fcs" else written(tmp_path, kind)
    for size in range(20, len(content) - 1, 37):
        with pytest.raises(TableError, match=r"^The \w+ file is damaged.*\.$"):
            read_table(content[:size])


@pytest.mark.parametrize(
    ("limit", "message"), [("MAX_ROWS", "more rows"), ("MAX_COLUMNS", "columns")]
)
def test_every_format_keeps_the_limits(tmp_path, monkeypatch, limit, message):
    files = [written(tmp_path, kind) for kind in ("sav", "dta", "xport")]
    monkeypatch.setattr(limits, limit, 2)
    for content in *files, fcs(), ARFF.encode(), PLAIN.to_json(orient="records").encode():
        with pytest.raises(TableError, match=message):
            read_table(content)


LONG = pd.DataFrame({"x": range(6), "text": 'a "quoted", [odd] {one} \\'})


@pytest.mark.parametrize(
    "text",
    [
        *(LONG.to_json(orient=o) for o in ("records", "split", "table", "columns", "values")),
        LONG.to_json(orient="records", lines=True),
        json.dumps({"result": {"rows": LONG.assign(z=[[0] * 9] * 6).to_dict("records")}}),
        "@relation r\r@attribute x real\r@data\r% none\r\r" + "1\r" * 6,
    ],
)
def test_too_many_rows_are_refused_before_any_is_parsed(monkeypatch, text):
    monkeypatch.setattr(json_rows, "_CHUNK_BYTES", 7)
    monkeypatch.setattr(limits, "MAX_ROWS", 6)
    assert len(read_table(text.encode()).frame) == 6
    monkeypatch.setattr(limits, "MAX_ROWS", 5)
    monkeypatch.delattr(json_files, "_records")
    monkeypatch.delattr(arff, "_row")
    with pytest.raises(TableError, match="more rows"):
        read_table(text.encode())


@pytest.mark.parametrize("kind", ["dta", "xport", "sav"])
@pytest.mark.parametrize(("word", "encoding"), [("Müller", "cp1252"), ("Привет", "cp1251")])
def test_legacy_text_is_guessed_and_a_given_encoding_is_obeyed(
    read, tmp_path, kind, word, encoding
):
    frame = pd.DataFrame({"name": ["XXXXXX", "b"], "x": [1.0, 2.0]})
    more = {"version": 13} if kind == "dta" else {}
    content = written(tmp_path, kind, frame, column_labels={"x": "XXXXXX"}, **more)
    content = content.replace(b"XXXXXX", word.encode(encoding))
    table = read(content)
    assert (table.frame["name"][0], table.descriptions["x"]) == (word, word)
    assert encoding in table.warnings[0]
    assert read(content, encoding="koi8-r").frame["name"][0] == word.encode(encoding).decode(
        "koi8-r"
    )
    with pytest.raises(TableError, match="not valid utf-8"):
        read_table(content, encoding="utf-8")


@pytest.mark.parametrize(
    ("kind", "form", "count", "date"),
    [
        ("dta", "%tm", 721, "2020-02-01"),
        ("dta", "%tmCCYY-NN", -1, "1959-12-01"),
        ("dta", "%tq", 243, "2020-10-01"),
        ("dta", "%th", 121, "2020-07-01"),
        ("dta", "%tw", 3122, "2020-01-15"),
        ("dta", "%tdDD/NN/CCYY", 21915, "2020-01-01"),
        ("xport", "MONYY7.", 21915, "2020-01-01"),
        ("sav", "MOYR8", 13797216000, "2020-01-01"),
    ],
)
def test_periods_are_dates(read, tmp_path, kind, form, count, date):
    frame = pd.DataFrame({"when": [count, np.nan], "x": [1, 2]})
    when = read(written(tmp_path, kind, frame, variable_format={"when": form})).frame["when"]
    assert when[0] == pd.Timestamp(date) and pd.isna(when[1])


def test_a_date_beyond_the_calendar_is_no_damage(read, tmp_path):
    frame = pd.DataFrame({"when": [21915, 99999999]})
    table = read(written(tmp_path, "dta", frame, variable_format={"when": "%td"}))
    assert table.frame["when"][0] == 21915 and "outside the years" in table.notes[0]


@pytest.mark.parametrize("kind", ["sav", "xport"])
def test_a_stored_time_goes_on_past_24_hours(read, tmp_path, kind):
    frame = pd.DataFrame({"t": [25 * 3600, 3600, np.nan], "x": [1, 2, 3]})
    table = read(written(tmp_path, kind, frame, variable_format={"t": "TIME8"}))
    np.testing.assert_array_equal(table.frame["t"], frame["t"])
    assert table.as_typed()["t"][0] == "25:00:00"


def test_a_portable_file_is_refused_by_name(tmp_path):
    with pytest.raises(TableError, match=r"SPSS portable file \(\.por\)"):
        read_table(written(tmp_path, "por", SURVEY.rename(columns=str.upper)))


def test_an_ordered_parquet_column_keeps_its_order_and_unused_levels(read):
    levels = ["small", "middling", "large"]
    column = pd.Categorical(["large", None, "small"], levels, ordered=True)
    frame = read(pd.DataFrame({"size": column, "kind": column.as_unordered()}).to_parquet()).frame
    assert rating_levels(frame["size"]) == levels
    assert frame["size"].cat.codes.tolist() == [2, -1, 0]
    assert frame["kind"].dtype == "str"


def test_an_ordered_r_factor_keeps_its_order(read, files):
    column = read(files / "ordered.rds").frame["size"]
    assert rating_levels(column) == ["small", "middling", "large"]
    assert column.cat.codes.tolist() == [2, -1, 0]
