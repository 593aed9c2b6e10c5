"""Add the provenance record that is missing from a table in a workspace of release 1.0."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import pyarrow as pa

from gmcm_core.measurement.provenance import Provenance
from gmcm_core.reading.formats.cytometry import FCS
from gmcm_core.reading.notes import Notes
from gmcm_core.reading.sources import unpack
from gmcm_core.reading.table import Table, TableError
from gmcm_core.reading.values.numbers import to_floats_or_nan


def with_provenance(table: Table, source: bytes) -> Table:
    """The table with its `Provenance` rebuilt from its codes and options.

    Release 1.0 never compensated FCS files, so for those the options get `compensate=False`.
    """
    is_fcs = False
    with suppress(TableError):
        is_fcs = bool(FCS.match(unpack(source, Notes())[0]))
    options = table.options
    marked = to_floats_or_nan(pa.array(options.missing, pa.large_string()), options.decimal or ".")
    Provenance(
        {name: tuple(codes) for name, codes in table.codes.items()},
        options.missing,
        tuple(marked[np.isfinite(marked)].tolist()),
        kept=tuple(filter(options.keeps_codes, table.frame)),
        channels=tuple(table.frame) if is_fcs else (),
    ).record_on(table.frame)
    return replace(table, options=replace(options, compensate=False if is_fcs else None))
