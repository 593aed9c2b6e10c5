"""A project as one versioned zip file. docs/file-formats.md describes its members."""

import io
import zipfile
from dataclasses import asdict
from typing import Any, BinaryIO

import numpy as np
import pandas as pd
import pyarrow.parquet as pq

from gmcm_core.measurement.bounds import Bounds, bounds_of, record_bounds, without_attrs
from gmcm_core.measurement.provenance import Provenance
from gmcm_core.measurement.weights import checked_weights
from gmcm_core.project import Dataset, NamedRun, Project
from gmcm_core.reading import MAX_UNPACKED_BYTES, ReadOptions, Table
from gmcm_core.reading.earlier import with_provenance
from gmcm_core.reading.limits import check_shape
from gmcm_core.reading.progress import expecting
from gmcm_core.reading.table import Guess, Taken
from gmcm_core.saving import additions, idr_runs
from gmcm_core.saving.manifest import check_manifest, earlier_defaults
from gmcm_core.saving.recognition import MANIFEST
from gmcm_core.saving.runs import describe, restore
from gmcm_core.storage import Format, FormatError

WORKSPACE = Format("gmcm-workspace", 3, "workspace")
# A workspace holds its table twice, as the source file and as Parquet, so its limit is twice a
# table's. `maxUploadSize` in .streamlit/config.toml leaves room for it.
MAX_WORKSPACE_BYTES = 2 * MAX_UNPACKED_BYTES
_ORIGINALS = "originals.parquet"


def workspace_bytes(project: Project) -> bytes:
    write_workspace(project, buffer := io.BytesIO())
    return buffer.getvalue()


def write_workspace(project: Project, file: BinaryIO) -> None:
    table = project.table
    analyses = {f"rates-{i}.parquet": run for i, run in enumerate(project.idr_runs, 1)}
    manifest = {
        "table": {
            "name": table.name,
            "notes": table.notes,
            "warnings": table.warnings,
            "sheets": table.sheets,
            "options": asdict(table.options),
            "strays": {name: list(cells.items()) for name, cells in table.strays.items()},
            "censored": table.censored,
            "bounds": {name: bounds_of(table.frame, name)._asdict() for name in table.censored},
            "descriptions": table.descriptions,
            "codes": table.codes,
            "guesses": table.guesses,
            "provenance": table.provenance.fields(),
        },
        "overrides": project.dataset.overrides,
        "credit": project.dataset.credit,
        "settings": dict(project.settings),
        "runs": [
            _describe(run, describe(run.history[0].model)) | additions.describe(run)
            for run in project.runs
        ],
        "idr_runs": [
            _describe(run, idr_runs.describe(run.model)) | {"rates": member}
            for member, run in analyses.items()
        ],
    }
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr(MANIFEST, WORKSPACE.encode(manifest))
        archive.writestr("table.parquet", without_attrs(table.frame).to_parquet(index=False))
        archive.writestr("source", project.dataset.source)
        if table.originals:
            cells = pd.concat(table.originals, names=["column", "row"]).rename("text")
            archive.writestr(_ORIGINALS, cells.reset_index().to_parquet(index=False))
        for member, run in analyses.items():
            archive.writestr(member, idr_runs.rates_bytes(run.model))
        _check_size(archive)


def open_workspace(data: bytes, settings: dict[str, Any] | None = None) -> Project:
    """The saved project. `settings` take the place of those in the file, if they are given."""
    with WORKSPACE.reading(), zipfile.ZipFile(io.BytesIO(data)) as archive:
        _check_size(archive)
        manifest = WORKSPACE.decode(archive.read(MANIFEST))
        manifest["settings"] = settings or manifest["settings"]
        # Use the stored table rather than read the source again: a newer reader might give other
        # values than the runs were fitted to.
        stored = pq.ParquetFile(io.BytesIO(archive.read("table.parquet")))
        check_shape(stored.metadata.num_rows, stored.metadata.num_columns)
        frame, about = stored.read().to_pandas().reset_index(drop=True), manifest["table"]
        frame.attrs = {}  # ignore Parquet's unchecked attrs; they are restored from the manifest
        check_manifest(manifest, frame)
        if manifest["version"] == 1:  # version 1 read bounds as missing values or as text
            about |= {"censored": {}, "bounds": {}}
        _restore_bounds(frame, about["censored"], about["bounds"])
        options: dict[str, Any] = {
            k: tuple(v) if isinstance(v, list) else v for k, v in about["options"].items()
        }
        table = Table(
            frame,
            tuple(about["notes"]),
            tuple(about["warnings"]),
            about["name"],
            tuple(about["sheets"]),
            ReadOptions(**options),
            {name: dict(cells) for name, cells in about["strays"].items()},
            about["censored"],
            about.get("descriptions", {}),
            {name: list(map(float, codes)) for name, codes in about.get("codes", {}).items()},
            _read_originals(archive, frame),
            tuple(
                Guess(Taken(kind), finding, tuple(names), note)
                for kind, finding, names, note in about.get("guesses", ())
            ),
        )
        source, overrides = archive.read("source"), manifest["overrides"]
        if "provenance" in about:
            Provenance.from_fields(about["provenance"]).record_on(frame)
        elif (table := with_provenance(table, source)).options.compensate is False:
            overrides |= {"compensate": False}
        dataset = Dataset(table, source, overrides, manifest["credit"])
        return Project(
            dataset,
            earlier_defaults(manifest["version"]) | manifest["settings"],
            tuple(_restore(run, frame) for run in manifest["runs"]),
            tuple(_restore_idr(run, frame, archive) for run in manifest["idr_runs"]),
        )


def _check_size(archive: zipfile.ZipFile) -> None:
    """Refuse an oversized workspace. Saving checks too, so that any saved file can be opened."""
    members = archive.infolist()
    size = sum(max(member.file_size, member.compress_size) for member in members)
    if size > MAX_WORKSPACE_BYTES:
        raise FormatError("Unpacked, this workspace is larger than the limit of 2 GB.")
    expecting(size // 2)  # the size of its table, which it holds twice


def _read_originals(archive: zipfile.ZipFile, frame: pd.DataFrame) -> dict[str, pd.Series]:
    if _ORIGINALS not in archive.namelist():
        return {}
    stored = pq.ParquetFile(io.BytesIO(archive.read(_ORIGINALS)))
    if stored.metadata.num_rows > frame.size:
        raise ValueError("it has more original cells than cells")
    cells = stored.read().to_pandas().astype({"row": "int64", "text": "str"})
    if not (cells["column"].isin(frame.columns) & cells["row"].between(0, len(frame) - 1)).all():
        raise ValueError("an original cell lies outside the table")
    return {
        name: part["text"].set_axis(part["row"].to_numpy()).rename(None)
        for name, part in cells.groupby("column", sort=False)
    }


def _restore_bounds(frame: pd.DataFrame, censored: dict[str, Any], bounds: dict[str, Any]) -> None:
    """Record the saved bounds on the frame, after checking that they match its cells."""
    restored = {}
    for name, rows_by_text in censored.items():
        restored[name] = Bounds(*(tuple(map(float, bounds[name][side])) for side in Bounds._fields))
        cells = frame[name].to_numpy()[[row for rows in rows_by_text.values() for row in rows]]
        if set(cells[np.isfinite(cells)].tolist()) != set().union(*restored[name]):
            raise ValueError(f"the bounds of {name} are not those in the table")
    record_bounds(frame, restored)


def _describe(run: NamedRun[Any], model: dict[str, Any]) -> dict[str, Any]:
    return {
        "name": run.name,
        "kind": run.kind,
        "start_column": run.start_column,
        "features": run.features,
        "weights": run.weights,
        "orders": run.orders,
        "model": model,
    }


def _restore(fields: dict[str, Any], frame: pd.DataFrame) -> NamedRun[Any]:
    part = additions.rows_from(fields["part"], len(frame)) if fields.get("part") else None
    rows, column = slice(None) if part is None else part, fields.get("weights")
    table = frame[fields["features"]].iloc[rows]
    if column is not None:
        checked_weights(frame[column], len(frame))
    model: Any = restore(fields["model"], table)
    name, kind, start = fields["name"], fields["kind"], fields["start_column"]
    run = NamedRun(
        name,
        kind,
        model,
        start,
        part=part,
        table_rows=len(frame),
        weights=column,
        orders=dict(fields.get("orders", {})),
    )
    return additions.restore(run, fields, table)


def _restore_idr(
    fields: dict[str, Any], frame: pd.DataFrame, archive: zipfile.ZipFile
) -> NamedRun[Any]:
    rates = archive.read(fields["rates"]) if "rates" in fields else None
    model = idr_runs.restore(fields["model"], frame, fields["features"], rates)
    return NamedRun(fields["name"], fields["kind"], model)
