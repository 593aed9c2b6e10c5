import numpy as np
import pandas as pd
import pytest

from gmcm_core.reading import TableError, read_table
from tests.text import Text

rng = np.random.default_rng(0)
OZONE = rng.gamma(9, 2, 100).round(2)
INCOME = rng.lognormal(10, 0.6, 100).round()
RATINGS = rng.integers(1, 6, 100)
AGES = rng.integers(18, 66, 100)
ANOMALY = rng.normal(0, 3, 100).round(1)


def csv(values, *extra):
    cells = [*values.tolist(), *extra]
    return "n,x\n" + "".join(f"r{i},{x}\n" for i, x in enumerate(cells))


@pytest.mark.parametrize(
    ("values", "codes"),
    [
        (OZONE, [-999.0] * 9),
        (OZONE, [-99]),
        (OZONE, [9999]),
        (OZONE, [999.9, 999.9, -9999]),
        (INCOME, [-999]),
        (INCOME, [-9] * 4),
        (INCOME, [9999999] * 2),
        (RATINGS, [99]),
        (RATINGS, [97, 98, 99, 99]),
        (AGES, [999]),
        (ANOMALY, [-99.99] * 3),
        (ANOMALY, [-32768]),
    ],
)
def test_codes_far_from_the_rest_are_missing_and_can_be_kept(read, values, codes):
    table = read(csv(values, *codes))
    assert table.frame["x"].dropna().tolist() == values.tolist()
    assert table.codes == {"x": sorted(set(codes))}
    assert table.as_typed()["x"].tolist() == [*values, *codes]
    assert any(f'"{codes[0]:.10g}" stands far' in note for note in table.notes)
    assert table.warnings == ()
    for columns in ["x"], "*":
        kept = read(csv(values, *codes), keep_codes=columns)
        assert kept.frame["x"].tolist() == [*values, *codes]
        assert kept.warnings == ()


@pytest.mark.parametrize(
    ("values", "codes"),
    [(AGES, [99] * 4), (RATINGS, [9] * 5), (INCOME, [99999] * 12), (OZONE, [-1] * 6)],
)
def test_a_doubtful_code_stays_and_is_named(read, values, codes):
    table = read(csv(values, *codes))
    assert table.frame["x"].notna().all()
    assert f'"{codes[0]}" may be a code' in table.warnings[0]
    assert read(csv(values, *codes), missing=[codes[0]]).warnings == ()


@pytest.mark.parametrize(
    ("values", "real"),
    [
        (rng.integers(40, 97, 100), [99] * 10),
        (np.arange(1, 999), [999]),
        (AGES, [99]),
        (INCOME, [9999]),
        (ANOMALY * 40, [-99]),
        (np.repeat([9.99, 19.99, 29.99], 9), [99.99] * 9),
        (np.repeat([0, 1], 20), [-1] * 20),
        (np.repeat([95.5, 96.0], 20), [99]),
    ],
)
def test_a_real_99_stays_without_a_word(read, values, real):
    table = read(csv(values, *real))
    assert table.frame["x"].notna().all()
    assert table.warnings == ()


def test_a_code_in_one_column_casts_doubt_on_the_same_number_in_another(read):
    frame = pd.DataFrame({"age": [*AGES, 9999, 9999], "income": [*INCOME, 9999, 9999]})
    table = read(frame.to_csv(index=False))
    assert table.codes == {"age": [9999]}
    assert '2 cells of "income"' in Text(table.warnings[0])


def test_a_code_does_not_drag_undetected_values_down(read):
    frame = read(csv(OZONE, "ND", "<0.5", -999)).frame
    assert frame["x"].isna().sum() == 1
    assert frame["x"].min() == pytest.approx(0.5)


def test_a_bound_at_a_code_is_a_bound(read):
    assert read(csv(OZONE, ">999", ">999")).frame["x"].notna().all()


def test_codes_are_found_in_files_that_store_types(read):
    assert read(pd.DataFrame({"x": [*OZONE, -999]}).to_parquet()).codes == {"x": [-999]}


def test_keeping_the_codes_of_an_unknown_column_is_refused():
    with pytest.raises(TableError, match='no column "y" to keep the codes in'):
        read_table(csv(OZONE).encode(), keep_codes=["y"])
