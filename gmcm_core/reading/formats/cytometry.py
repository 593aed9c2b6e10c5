"""Read flow cytometry (FCS) files with FlowIO: a row for each event, a column for each channel."""

import io
import re

import numpy as np
import pyarrow as pa

from gmcm_core.reading import limits, progress
from gmcm_core.reading.formats.quiet import silence
from gmcm_core.reading.notes import Notes
from gmcm_core.reading.table import TableError
from gmcm_core.reading.typed import TypedColumn

FCS = re.compile(rb"FCS[1-4]\.\d {4}")


def read_fcs(content: bytes, notes: Notes) -> list[TypedColumn]:
    """The channels under their short names, each described by its stain."""
    from flowio import FlowData

    def load(only_text: bool) -> FlowData:
        # Many instruments give the end of the data one byte too late.
        file = io.BytesIO(content)
        return FlowData(file, ignore_offset_error=True, only_text=only_text, nextdata_offset=0)

    silence("flowio", __name__)
    try:
        # FlowIO builds a record for each channel that the file claims to have.
        claimed = re.search(rb"(?i)\$PAR\W *(\d+)", content)
        limits.check_shape(0, int(claimed[1]) if claimed else 0)
        about = load(only_text=True)
        limits.check_shape(about.event_count, about.channel_count)
        progress.splitting(0.0)
        events = load(only_text=False).as_array(preprocess=True)
        if events.shape != (about.event_count, len(about.pnn_labels)):
            raise EOFError
    except TableError:
        raise
    except Exception as error:  # FlowIO has errors of its own, and lets Python's through
        raise TableError(
            "The FCS file is damaged, cut short or holds no list of events. Export it again."
        ) from error
    notes.add(
        "The channels were put on a linear scale with the file's gains and amplification. "
        "No compensation was applied."
    )
    if int(about.text.get("nextdata", "0")):
        notes.warn("The FCS file holds several data sets, and the first was read.")
    channels = zip(about.pnn_labels, map(str.strip, about.pns_labels), events.T, strict=True)
    return [
        TypedColumn(
            name, pa.array(np.ascontiguousarray(values)), description=stain if stain != name else ""
        )
        for name, stain, values in channels
    ]
