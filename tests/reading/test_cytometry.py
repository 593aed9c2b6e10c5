import io

import flowio
import numpy as np
import pytest

from gmcm_core.reading import ReadWarning, TableError, read_table
from gmcm_core.reading.table import Taken
from tests.text import whole_numbers

TRUE = np.array([[1000.0, 0, 1], [0, 2000, 2], [400, 800, 3]])
SPILLOVER = np.array([[1, 0.25, 0], [0.5, 1, 0], [0, 0, 1]])
MEASURED = TRUE @ SPILLOVER


@pytest.mark.parametrize(
    "keywords",
    [
        {"$SPILLOVER": "2,A,B,1,0.25,0.5,1"},
        {"SPILL": "2,B,A,1,0.5,0.25,1"},
        {"$SPILLOVER": "2, 1, 2, 100, 25, 50, 100"},
    ],
)
def test_spillover_is_taken_out_unless_that_is_undone(read, fcs_file, keywords):
    content = fcs_file(MEASURED, keywords)
    with pytest.warns(ReadWarning, match="compensated"):
        table = read_table(content)
    np.testing.assert_allclose(table.frame, TRUE, atol=1e-9)
    assert set(table.provenance.compensated) == {"A", "B"}
    undone = read(content, compensate=False)
    np.testing.assert_array_equal(undone.frame, MEASURED)
    assert [guess.kind for guess in undone.guesses] == [Taken.UNCOMPENSATED]
    assert not read(content, compensate=True).recodings


@pytest.mark.parametrize(
    ("matrix", "reason"),
    [("2,A,B,1,1,1,1", "inverted"), ("2,A,C,1,0,0,1", '"C"'), ("2,A,B,1,0,x", "square")],
)
def test_an_unusable_matrix_is_left_alone_with_a_warning(read, fcs_file, matrix, reason):
    table = read(fcs_file(MEASURED, {"$SPILLOVER": matrix}))
    np.testing.assert_array_equal(table.frame, MEASURED)
    assert reason in table.warnings[0]


def test_a_channel_may_have_a_type_of_its_own(read, fcs_file):
    own = {"$P1DATATYPE": "I", "$P3DATATYPE": "D", "$P3B": 64}
    content = fcs_file(TRUE, own, "<u4,<f4,<f8", version="3.2")
    np.testing.assert_array_equal(read(content).frame, TRUE)


def test_integers_are_masked_and_scaled_as_flowio_does(read, fcs_file):
    keywords = {"$DATATYPE": "I", "$BYTEORD": "4,3,2,1", "$P1B": 16, "$P1R": 512, "$P1E": "4,1"}
    content = fcs_file(TRUE, keywords | {"$P2G": 8, "$TIMESTEP": 0.5}, ">u2,>u4,>u4")
    expected = flowio.FlowData(io.BytesIO(content)).as_array()
    np.testing.assert_array_equal(read(content).frame, expected)


@pytest.mark.parametrize(
    ("keywords", "header_shift", "note"),
    [
        ({}, -40, "in the keywords was used"),
        ({"$BEGINDATA": 900}, 0, "in the header was used"),
        ({"$ENDDATA": 99999}, 0, "in the header was used"),
        ({"$TIMESTEP": "xxx"}, 0, "counts ticks"),
    ],
)
def test_slips_in_the_keywords_get_a_note(read, fcs_file, keywords, header_shift, note):
    table = read(fcs_file(TRUE, keywords, header_shift=header_shift))
    np.testing.assert_array_equal(table.frame, TRUE)
    assert note in " ".join(table.notes)


@pytest.mark.parametrize(
    ("keywords", "name"),
    [
        ({"$MODE": "C"}, "histograms"),
        ({"$TOT": 0}, "no events"),
        ({"$PAR": 4, "$DATATYPE": "I"}, "P4B"),
        ({"$DATATYPE": "A"}, 'type "A"'),
        ({"$DATATYPE": "I", "$P1B": 10}, "10 bits"),
        ({"$BYTEORD": "3,4,1,2"}, "byte order"),
    ],
)
def test_what_is_not_read_is_refused_by_name(fcs_file, keywords, name):
    with pytest.raises(TableError, match=whole_numbers(name)):
        read_table(fcs_file(TRUE, keywords))


def test_data_sets_are_chosen_like_sheets(read, fcs_file):
    content = fcs_file(TRUE, {"$NEXTDATA": len(fcs_file(TRUE))}) + fcs_file(2 * TRUE)
    assert read(content).sheets == ("data set 1", "data set 2")
    assert '"data set 2"' in read(content).warnings[0]
    np.testing.assert_array_equal(read(content, sheet="data set 2").frame, 2 * TRUE)


def test_compensation_reverses_a_correlation_in_a_real_file(reference_data):
    path = reference_data / "formats" / "100715.fcs"
    before, after = (
        read_table(path, compensate=wanted).frame[::10].corr("spearman") for wanted in (False, True)
    )
    assert ((before > 0.88) & (after < -0.24)).any(axis=None)
