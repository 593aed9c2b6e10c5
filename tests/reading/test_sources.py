import bz2
import gzip
import io
import lzma
import pickle
import subprocess
import sys
import zipfile

import pytest

from gmcm_core.reading import TableError, read_table
from tests.text import whole_numbers

CONTENT = b"a,b\n1,2.5\n3,4.5\n"
EXPECTED = {"a": [1, 3], "b": [2.5, 4.5]}


def zipped(*contents):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for i, content in enumerate(contents):
            archive.writestr(f"table{i}", content)
    return file.getvalue()


def test_paths_bytes_and_open_files_give_the_same_table(tmp_path):
    path = tmp_path / "misnamed.xlsx"
    path.write_bytes(CONTENT)
    with path.open("rb") as binary, path.open() as text:
        tables = [read_table(source) for source in (path, str(path), binary, text)]
    tables.append(read_table(CONTENT, name=path.name))
    assert all(table.frame.to_dict("list") == EXPECTED for table in tables)
    assert {table.name for table in tables} == {path.name}


def test_an_upload_can_be_read_twice():
    upload = io.BytesIO(CONTENT)
    assert read_table(upload).frame.equals(read_table(upload).frame)


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress, zipped])
def test_compressed_files_are_unpacked_and_cut_ones_refused(read, pack):
    assert read(pack(CONTENT)).frame.to_dict("list") == EXPECTED
    with pytest.raises(TableError, match="damaged"):
        read_table(pack(CONTENT)[:-9])


@pytest.mark.parametrize("name", ["frame.rds", "sheet.xls"])
def test_any_format_can_come_in_a_zip_archive(read, files, name):
    assert read(zipped((files / name).read_bytes())).frame.equals(read(files / name).frame)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (b"", "empty"),
        (b" \n\n", "empty"),
        (b"a,b\n", "no rows of data"),
        (b"%PDF-1.7\n", "PDF"),
        (b"<!DOCTYPE html>\n<p>Not found</p>", "web page"),
        (b'[{"a": 1, "b": 2', "JSON"),
        (bytes(range(256)), "not text"),
        (pickle.dumps(EXPECTED), "not text"),
        (zipped(CONTENT, CONTENT), "holds 2 files"),
        ("no such file.csv", "cannot be opened"),
        (".", "cannot be opened"),
        ("scheme://table.csv", "Web addresses are not read"),
        (42, "Give a path"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_not_a_table_is_refused_with_the_cause(source, message):
    with pytest.raises(TableError, match=whole_numbers(message)):
        read_table(source)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"delimiter": "ab"}, "cannot be the delimiter"),
        ({"decimal": ";"}, "cannot be the decimal mark"),
        ({"encoding": "klingon"}, "not a known text encoding"),
        ({"header": 0}, "not a row number"),
        ({"skip_rows": -1}, "0 or more"),
        ({"skip_rows": 9}, "Nothing is left"),
        ({"text_columns": ["c"]}, 'no column "c"'),
    ],
)
def test_bad_settings_are_refused_with_the_remedy(options, message):
    with pytest.raises(TableError, match=whole_numbers(message)):
        read_table(CONTENT, **options)


def test_reading_text_imports_nothing_heavy(pytestconfig):
    heavy = {"jax", "sklearn", "streamlit", "rdata", "python_calamine", "charset_normalizer"}
    script = (
        f"import sys; from gmcm_core import read_table; read_table({CONTENT}); "
        f"assert not {heavy} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True, cwd=pytestconfig.rootpath)


@pytest.mark.parametrize(
    ("name", "shape", "first_name"),
    [
        ("processed.cleveland.data", (303, 14), "column_1"),
        ("u133VsExon.csv", (19_577, 3), "row"),
        ("u133VsExon.RData", (19_577, 3), "row"),
        ("freshVsFrozen.csv", (18_708, 7), "row"),
        ("penguins.csv", (344, 8), "species"),
        ("penguins_raw.csv", (344, 17), "studyName"),
    ],
)
def test_reference_tables_open_without_settings_or_warnings(
    read, reference_data, name, shape, first_name
):
    table = read(reference_data / name)
    assert (table.frame.shape, table.frame.columns[0], table.warnings) == (shape, first_name, ())


def test_cleveland_has_the_297_complete_rows_of_the_paper(reference_data):
    assert len(read_table(reference_data / "processed.cleveland.data").frame.dropna()) == 297
