"""Read flow cytometry (FCS) files: a row for each event, and a column for each channel.

FlowIO reads the keywords. The events are decoded here, since it gives all channels one type.
"""

import io
import math
import re
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from gmcm_core.reading import limits, progress
from gmcm_core.reading.formats.quiet import silence
from gmcm_core.reading.formats.spillover import compensate
from gmcm_core.reading.names import check_sheet
from gmcm_core.reading.notes import Notes, in_quotes, list_in_quotes
from gmcm_core.reading.table import ReadOptions, Table, TableError
from gmcm_core.reading.typed import TypedColumn, typed_table

FCS = re.compile(rb"FCS[1-4]\.\d {4}")

_MAX_DATA_SETS = 1536  # the wells of the largest plate
_FLOATS = {"F": "f4", "D": "f8"}
_BYTE_ORDERS = {"1,2,3,4": "<", "1,2": "<", "1": "<", "4,3,2,1": ">", "2,1": ">"}
_EXPORT_AGAIN = "Export it as FCS 3.1 with floating-point values."


def read_fcs(content: bytes, options: ReadOptions, notes: Notes) -> Table:
    """Read one data set. Columns get the channels' short names, with the stains as descriptions."""
    silence("flowio", __name__)
    try:
        data_sets = _data_sets(content, notes)
        sheets = tuple(data_sets) if len(data_sets) > 1 else ()
        chosen = _choose(data_sets, options.sheet, notes)
        offset, about = data_sets[chosen]
        limits.check_shape(about.event_count, about.channel_count)
        if not about.event_count:
            raise TableError("The FCS file holds no events. Choose one that does.")
        progress.splitting(0.0)
        channels = _linear_channels(_events(content, offset, about, notes), about, notes)
    except TableError:
        raise
    except KeyError as error:
        keyword = in_quotes(f"${error.args[0]}".upper())
        raise TableError(f"The FCS file lacks the keyword {keyword}. {_EXPORT_AGAIN}") from error
    except Exception as error:  # FlowIO has errors of its own, and lets Python's through
        raise TableError("The FCS file is damaged or cut short. Export it again.") from error
    names, stains = about.pnn_labels, map(str.strip, about.pns_labels)
    changed, applied = compensate(channels, names, about.text, options.compensate, notes)
    columns = [
        TypedColumn(name, pa.array(values), description=stain if stain != name else "")
        for name, stain, values in zip(names, stains, channels, strict=True)
    ]
    used = replace(options, sheet=chosen if sheets else None, compensate=applied)
    table = replace(typed_table(columns, used, notes), sheets=sheets)
    if not options.transpose:
        final = tuple(table.frame)
        compensated = tuple(final[i] for i in changed)
        replace(table.provenance, channels=final, compensated=compensated).record_on(table.frame)
    return table


def _data_sets(content: bytes, notes: Notes) -> dict[str, tuple[int, Any]]:
    """Each data set's byte offset and keywords, found by following $NEXTDATA."""
    # Check the channel count first, since FlowIO allocates a record for each one claimed.
    claimed = re.search(rb"(?i)\$PAR\W *(\d+)", content)
    limits.check_shape(0, int(claimed[1]) if claimed else 0)
    found = [(0, _keywords(content, 0))]
    while len(found) < _MAX_DATA_SETS:
        offset, last = found[-1]
        if (step := int(last.text.get("nextdata", "").strip() or 0)) <= 0:
            break
        try:
            found.append((offset + step, _keywords(content, offset + step)))
        except Exception:
            notes.warn("The FCS file announces a further data set, which is missing or damaged.")
            break
    return {f"data set {i}": entry for i, entry in enumerate(found, 1)}


def _keywords(content: bytes, offset: int) -> Any:
    from flowio import FlowData

    def load(**more: bool) -> Any:
        return FlowData(io.BytesIO(content), only_text=True, nextdata_offset=offset, **more)

    try:
        return load(use_header_offsets=True)
    except Exception:  # the header's offsets lie outside the file
        return load(ignore_offset_discrepancy=True)


def _choose(data_sets: dict[str, tuple[int, Any]], wanted: str | None, notes: Notes) -> str:
    first, *others = data_sets
    if not others:
        return first
    if wanted is not None:
        check_sheet(wanted, list(data_sets), "data set")
        return wanted
    steps = {name: max(about.pnr_values) for name, (_, about) in data_sets.items()}
    finest = max(steps, key=steps.__getitem__)
    finer = (
        f" The values of {in_quotes(finest)} are finer, with up to {steps[finest]:,.0f} steps "
        f"against {steps[first]:,.0f}."
    )
    notes.warn(
        f"Read {in_quotes(first)}. The file also holds {list_in_quotes(others)}, which can be "
        f"chosen as the sheet.{finer if finest != first else ''}"
    )
    return first


def _events(content: bytes, offset: int, about: Any, notes: Notes) -> np.ndarray:
    """The events as a structured array, with a field of raw values for each channel."""
    text = about.text
    if text.get("mode", "L").strip().upper() != "L":
        raise TableError("The FCS file holds histograms, and no events. Export it in list mode.")
    if (order := _BYTE_ORDERS.get(text["byteord"].replace(" ", ""))) is None:
        raise TableError(
            f"The FCS file's byte order, {in_quotes(text['byteord'])}, is not read. {_EXPORT_AGAIN}"
        )
    numbers = range(1, about.channel_count + 1)
    record = np.dtype([(str(n), order + _stored_type(text, n)) for n in numbers])
    start = _data_start(about, record.itemsize, len(content) - offset, notes)
    return np.frombuffer(content, record, about.event_count, offset + start)


def _stored_type(text: dict[str, str], n: int) -> str:
    """The NumPy type code of channel n. Since FCS 3.2, $PnDATATYPE may override $DATATYPE."""
    kind = text.get(f"p{n}datatype", text["datatype"]).strip().upper()
    if kind in _FLOATS:
        return _FLOATS[kind]
    if kind != "I":
        raise TableError(
            f"The FCS file stores values of type {in_quotes(kind)}, and only integers and "
            f"floating-point numbers are read. {_EXPORT_AGAIN}"
        )
    if (bits := int(text[f"p{n}b"])) not in (8, 16, 32, 64):
        raise TableError(
            f"The FCS file has integers of {bits} bits, which are not read. {_EXPORT_AGAIN}"
        )
    return f"u{bits // 8}"


def _data_start(about: Any, event_bytes: int, available: int, notes: Notes) -> int:
    """The offset of the events within their data set.

    The header and the keywords each give a byte range, and may disagree. The range whose length
    best matches the number of events is used.
    """
    places = {"header": (about.header["data_start"], about.header["data_stop"])}
    if about.version != "2.0" and {"begindata", "enddata"} <= about.text.keys():
        places = {"keywords": (int(about.text["begindata"]), int(about.text["enddata"]))} | places
    # The header has 0 for an offset that is too large for its field.
    places = {source: ends for source, ends in places.items() if ends[0]}
    size = about.event_count * event_bytes
    # Many instruments give the end one byte too late, or pad the data.
    spare = {source: stop + 1 - start - size for source, (start, stop) in places.items()}
    fitting = [s for s in places if 0 <= spare[s] < max(event_bytes, 2)]
    source = min((s for s in fitting if places[s][0] + size <= available), key=spare.__getitem__)
    if len(set(places.values())) > 1:
        notes.add(
            "The header and the keywords of the FCS file disagree on where its events are. "
            f"The place in the {source} was used, as it has room for just {about.event_count:,}.",
            doubtful=len({places[s][0] for s in fitting}) > 1,
        )
    return int(places[source][0])


def _linear_channels(events: np.ndarray, about: Any, notes: Notes) -> list[np.ndarray]:
    """Undo the amplification and gain of each channel (FCS 3.1, $PnE and $PnG)."""
    channels = []
    for n in range(1, about.channel_count + 1):
        channel, stored = about.channels[n], events[str(n)]
        if stored.dtype.kind == "u" and channel["pnr"] >= 1:  # bits above the range are flags
            bits = min((int(channel["pnr"]) - 1).bit_length(), 8 * stored.itemsize)
            stored = stored & (2**bits - 1)
        values, (decades, lowest) = stored.astype(np.float64), channel["pne"]
        if n - 1 == about.time_index:
            values *= _time_step(about.text.get("timestep", ""), notes)
        if decades > 0:
            values = 10 ** (decades * values / channel["pnr"]) * lowest
        channels.append(values / (channel["png"] or 1))
    notes.add("The channels were put on a linear scale with the file's gains and amplification.")
    return channels


def _time_step(text: str, notes: Notes) -> float:
    try:
        step = float(text.strip() or 1)
    except ValueError:
        step = math.nan
    if 0 < step < math.inf:
        return step
    notes.add(
        f"The file's $TIMESTEP, {in_quotes(text)}, is no length of time, "
        "so the time channel counts ticks and not seconds."
    )
    return 1.0
