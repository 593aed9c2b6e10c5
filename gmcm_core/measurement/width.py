"""When a table has too many columns to fit them as they are."""

COMPONENTS = 10  # the default number of principal components; see `python -m benchmarks.wide`

_MAX_COLUMNS = 100  # the most features of a fit
# As columns per row approach 1, even a covariance shared by all clusters becomes singular. At a
# ratio of 0.6, real tables were still clustered better by their own columns than by components.
_COLUMNS_PER_ROW = 0.8
# A rule of thumb, which gives very short tables fewer components.
_ROWS_PER_COMPONENT = 3


def is_wide(n_rows: int, n_columns: int) -> bool:
    return n_columns > _MAX_COLUMNS or n_columns > max(n_rows * _COLUMNS_PER_ROW, 2 * COMPONENTS)


def must_reduce(n_columns: int) -> bool:
    return n_columns > _MAX_COLUMNS


def usual_components(n_rows: int) -> int:
    return max(2, min(COMPONENTS, n_rows // _ROWS_PER_COMPONENT))
