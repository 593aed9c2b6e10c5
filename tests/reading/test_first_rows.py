import pytest

from gmcm_core import read_table

TEXT = b"id,lead,mass\nA,1.5,0\nA,<0.1,NA\nB,<0.2,3\n,2.5,NA\n,3.5,4\nB,4.5,0\nC,5.5,0\n"


def test_the_first_rows_keep_their_cells_as_typed():
    table = read_table(TEXT, one_row_per="id", zero_missing=["mass"])
    whole = read_table(TEXT).as_typed().iloc[[0, 2, 3, 4, 6]]
    assert table.as_typed().to_csv(index=False) == whole.to_csv(index=False).replace("0.0", "0")
    assert table.frame["mass"].dropna().tolist() == [3, 4]
    assert len(table.frame.attrs["bounds"]["lead"]["below"]) == 1


@pytest.mark.parametrize("option", ["one_row_per", "zero_missing"])
def test_an_absent_column_is_refused_by_name(option):
    with pytest.raises(ValueError, match=r"no column .absent"):
        read_table(TEXT, **{option: "absent"})
