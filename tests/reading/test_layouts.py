import numpy as np
import pandas as pd
import pytest

from gmcm_core.reading import TableError, limits, read_table

NAMES = "id,Q1,Q2\n"
QUESTIONS = 'Response ID,"How calm, in all?",How rested are you?\n'
IDS = ",".join(['"{""ImportId"":""QID1""}"'] * 3) + "\n"
ANSWERS = "R_1,1,2.5\nR_2,4,3.5\nR_3,2,1.5\n"


@pytest.mark.parametrize("subheaders", [QUESTIONS + IDS, QUESTIONS])
def test_question_texts_describe_the_columns(read, subheaders):
    table = read(NAMES + subheaders + ANSWERS)
    assert table.frame.equals(read(NAMES + ANSWERS).frame)
    assert table.descriptions["Q1"] == "How calm, in all?"


def test_a_survey_answered_in_words_loses_its_three_header_rows(read):
    table = read(NAMES + QUESTIONS + IDS + "R_1,Agree,Never\nR_2,Agree,Often\n")
    assert table.frame["id"].tolist() == ["R_1", "R_2"]


def test_a_column_that_was_added_to_a_survey_does_not_hide_its_header_rows(read):
    assert len(read((NAMES + QUESTIONS + IDS + ANSWERS).replace("\n", ",7\n")).frame) == 3


def test_descriptions_and_units_are_joined(read):
    table = read("site,m,h\nSite name,Body mass,Full height\n,(kg),(cm)\n" + ANSWERS)
    assert len(table.frame) == 3
    assert table.descriptions["m"] == "Body mass (kg)"


@pytest.mark.parametrize("row", ["R_0,not done,not done\n", "R_0,lost,broken\n"])
def test_a_first_observation_without_numbers_is_no_description(read, row):
    assert len(read(NAMES + row + ANSWERS * 2).frame) == 7


@pytest.fixture(scope="module")
def samples():
    values = np.random.default_rng(0).normal(8, 1, (10, 40)).round(2)
    frame = pd.DataFrame(values).add_prefix("g")
    frame.insert(0, "tissue", ["liver", "lung"] * 5)
    frame.insert(1, "age", np.arange(30, 40))
    return frame.set_axis([f"S{i}" for i in range(10)])


def test_transposing_makes_columns_of_annotation_rows(read, samples):
    text = samples.T.to_csv()
    assert "transpose it" in read(text).warnings[-1]
    assert len(read(text).warnings) == 2
    table = read(text, transpose=True)
    pd.testing.assert_frame_equal(table.frame, samples.reset_index(names="row"))
    assert table.warnings == ()


def test_a_table_with_stored_types_is_transposed_exactly(read, samples):
    genes = samples.iloc[:, 2:] / 3
    frame = read(genes.T.to_parquet(), transpose=True).frame
    pd.testing.assert_frame_equal(frame, genes.reset_index(names="row"), check_exact=True)


def test_further_labels_describe_the_transposed_columns(read):
    table = read("gene_id,symbol,a,b\n7157,TP53,1.5,<1\n672,BRCA1,2.5,3\n", transpose=True)
    assert table.as_typed().to_dict("list") == {
        "row": ["a", "b"],
        "7157": [1.5, "<1"],
        "672": [2.5, 3],
    }
    assert table.descriptions == {"7157": "TP53", "672": "BRCA1"}


def test_a_bare_matrix_is_transposed(read):
    frame = read("1.5,7,3\n4,5.5,6\n", transpose=True).frame
    assert frame.to_dict("list") == {"column_1": [1.5, 7, 3], "column_2": [4, 5.5, 6]}


def test_transposing_is_suggested_for_samples_and_not_for_measurements(read, samples):
    def is_suggested(frame):
        return any("transpose it" in note for note in read(frame.to_csv()).notes)

    genes = samples.iloc[:, 2:].T.rename_axis("gene")
    assert is_suggested(genes)
    assert not is_suggested(genes.iloc[:, :3])
    assert not is_suggested(genes.set_axis(list("abcdefghij"), axis=1))
    assert not is_suggested(genes.rename_axis("patient"))
    assert not is_suggested(samples)


def test_the_transposed_table_keeps_the_limit_on_columns(monkeypatch, samples):
    monkeypatch.setattr(limits, "MAX_COLUMNS", 20)
    with pytest.raises(TableError, match="would have 43 columns"):
        read_table(samples.T.to_csv().encode(), transpose=True)


SERIES = (
    '!Series_title\t"Two tissues"\n'
    + '!Series_summary\t"Words, and more; words"\n' * 300
    + '\n!Sample_title\t"first"\t"second"\n!Sample_geo_accession\t"GSM1"\t"GSM2"\n'
    '!Sample_characteristics_ch1\t"tissue: liver"\t"tissue: lung"\n'
    '!series_matrix_table_begin\n"ID_REF"\t"GSM1"\t"GSM2"\n"1_at"\t1.5\t2.5\n"2_at"\t3.5\tnull\n'
    "!series_matrix_table_end\n"
)


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_a_series_matrix_is_read_between_its_metadata(read, line_end):
    table = read(SERIES.replace("\n", line_end))
    assert table.frame.shape == (2, 3)
    assert table.frame["GSM1"].tolist() == [1.5, 3.5]
    assert table.descriptions == {"GSM1": "first", "GSM2": "second"}
    assert table.warnings == ()


def test_a_transposed_series_matrix_has_the_samples_characteristics(read):
    frame = read(SERIES, transpose=True).frame
    assert frame.iloc[0].to_dict() == {
        "row": "GSM1", "title": "first", "tissue": "liver", "1_at": 1.5, "2_at": 3.5,
    }  # fmt: skip


def test_a_series_matrix_without_its_end_gets_a_warning(read):
    assert "cut short" in read(SERIES.removesuffix("!series_matrix_table_end\n")).warnings[0]


def test_the_tables_of_a_soft_file_are_offered_as_sheets(read):
    text = "^PLATFORM = GPL1\n!platform_table_begin\nID\tGene\na\tX\nb\tY\n!platform_table_end\n"
    for i in 1, 2:
        text += f"^SAMPLE = GSM{i}\n#VALUE = signal {i}\n!sample_table_begin\nID_REF\tVALUE\n"
        text += f"a\t{i}.5\nb\t0.5\n!sample_table_end\n"
    assert read(text).sheets == ("PLATFORM GPL1", "SAMPLE GSM1", "SAMPLE GSM2")
    assert read(text).frame["VALUE"].tolist() == [1.5, 0.5]
    assert read(text, sheet="SAMPLE GSM2").descriptions == {"VALUE": "signal 2"}


@pytest.mark.parametrize(
    ("above", "below"),
    [
        ("[Header]\nVersion,2,b\nDate,today,x\n[Data]\n", "[Controls]\nk,1,2\n"),
        ("-BEGIN HEADER-\nPlace 1, 2, 3\n-END HEADER-\n", ""),
    ],
)
def test_other_fences_are_found(read, above, below):
    assert read(above + NAMES + ANSWERS + below).frame.equals(read(NAMES + ANSWERS).frame)
