"""Get the bytes of a source and unpack them, within the limits."""

import bz2
import gzip
import io
import lzma
import os
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from gmcm_core.reading import limits, progress
from gmcm_core.reading.notes import Notes, in_quotes
from gmcm_core.reading.table import TableError

Source = str | Path | bytes | IO[Any]

CHUNK_BYTES = 2**22
_MAX_LAYERS = 3
_ENCRYPTED = 0x01  # among the flags of a zip archive's member
_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_COMPRESSIONS: dict[str, tuple[bytes, Callable[[IO[bytes]], Any]]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "bzip2": (rb"BZh[1-9]1AY&SY", bz2.open),
    "xz": (rb"\xfd7zXZ\x00", lzma.open),
}


def load_source(source: Source) -> tuple[bytes, str, bool]:
    """The content, the file's name, and whether the content came as text (and is now UTF-8)."""
    if isinstance(source, str | os.PathLike):
        return _load_path(os.fspath(source)), Path(source).name, False
    if isinstance(source, bytes | bytearray | memoryview):
        limits.check_file_size(len(source))
        return bytes(source), "table", False
    if not hasattr(source, "read"):
        raise TableError(
            f"A table cannot be read from a {type(source).__name__}. "
            "Give a path, bytes or an open file."
        )
    content, is_text = _load_stream(source)
    name = getattr(source, "name", None)
    return content, Path(name).name if isinstance(name, str) else "table", is_text


def _load_path(path: str) -> bytes:
    if re.match(r"[A-Za-z][A-Za-z0-9+.-]+://", path):
        raise TableError("Web addresses are not read. Download the file and give its path.")
    try:
        file = Path(path).expanduser()
        limits.check_file_size(file.stat().st_size)
        stream = file.open("rb")
    except TableError:
        raise
    except (OSError, ValueError, RuntimeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise TableError(
            f"The file {in_quotes(Path(path).name)} cannot be opened ({reason}). Check its path."
        ) from error
    with stream:
        # One read is quicker than chunks, but a pipe's size can only be checked while reading.
        return stream.read() if file.is_file() else _load_stream(stream)[0]


def _load_stream(stream: IO[Any]) -> tuple[bytes, bool]:
    content, is_text = io.BytesIO(), False
    try:
        chunk = stream.read(CHUNK_BYTES)
        if not chunk and hasattr(stream, "seekable") and stream.seekable():
            # Rewind: a stream that was already read, or just written, is positioned at its end.
            stream.seek(0)
            chunk = stream.read(CHUNK_BYTES)
        while chunk:
            is_text = isinstance(chunk, str)
            content.write(chunk.encode() if is_text else chunk)
            limits.check_file_size(content.tell())
            chunk = stream.read(CHUNK_BYTES)
    except TableError:
        raise
    except (OSError, EOFError, ValueError) as error:
        raise TableError(
            f"The open file cannot be read ({in_quotes(str(error))}). "
            "Open it in binary mode, or give its path."
        ) from error
    return content.getvalue(), is_text


def unpack(content: bytes, notes: Notes) -> tuple[bytes, zipfile.ZipFile | None]:
    """The file inside any compression and zip archive; for a zipped workbook, its archive too."""
    for _ in range(_MAX_LAYERS):
        content = _decompress(content, notes)
        if not content.startswith(_ZIP):
            break
        archive = _open_archive(content)
        if {"xl/workbook.xml", "content.xml"} & set(archive.namelist()):
            return content, archive
        content = _only_member(archive, notes)
    return content, None


@contextmanager
def _unpacking(kind: str) -> Iterator[None]:
    """Report the errors of a decompressor as a damaged file."""
    try:
        yield
    except (
        OSError,
        EOFError,
        KeyError,
        RuntimeError,
        UnicodeError,
        zlib.error,
        lzma.LZMAError,
        zipfile.BadZipFile,
    ) as error:
        raise TableError(
            f"The {kind} file is damaged or cut short. Save or download it again."
        ) from error


def _decompress(content: bytes, notes: Notes) -> bytes:
    """Undo gzip, bzip2 or xz compression, if there is any."""
    for kind, (signature, open_stream) in _COMPRESSIONS.items():
        if re.match(signature, content):
            with _unpacking(kind):
                # A first pass keeps nothing, since a stream cannot be trusted to state its size.
                stream, size = open_stream(io.BytesIO(content)), 0
                while chunk := stream.read(CHUNK_BYTES):
                    size += len(chunk)
                    limits.check_unpacked_size(size)
                    progress.splitting(0.0)
                notes.add(f"The file is compressed with {kind}.")
                return bytes(open_stream(io.BytesIO(content)).read(size))
    return content


def _open_archive(content: bytes) -> zipfile.ZipFile:
    """A zip archive whose members fit the limit and are as large as they claim."""
    with _unpacking("zip or workbook"):
        archive = zipfile.ZipFile(io.BytesIO(content))
        limits.check_unpacked_size(sum(member.file_size for member in archive.infolist()))
        if any(member.flag_bits & _ENCRYPTED for member in archive.infolist()):
            raise TableError("The zip archive has a password. Unpack it, and choose the table.")
        for member in archive.infolist():
            with archive.open(member) as stream:
                while stream.read(CHUNK_BYTES):
                    progress.splitting(0.0)
    return archive


def _only_member(archive: zipfile.ZipFile, notes: Notes) -> bytes:
    """The content of the one file in an archive."""
    names = [
        name
        for name in archive.namelist()
        if not name.endswith("/") and not Path(name).name.startswith(".")
    ]
    if len(names) != 1:
        raise TableError(
            f"The zip archive holds {len(names)} files and is not an Excel or ODS workbook. "
            "Unpack it and choose one table."
        )
    notes.add(f"Read {in_quotes(names[0])} from the zip archive.")
    return archive.read(names[0])
