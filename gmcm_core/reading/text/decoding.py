"""Turn the bytes of a text file into UTF-8."""

import codecs
import re

from gmcm_core.reading.notes import Notes, in_quotes
from gmcm_core.reading.table import TableError
from gmcm_core.reading.text.code_pages import likely_code_pages

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_SAMPLE_BYTES = 2**16
_CONTROLS = re.compile(rb"[\x00-\x08\x0e-\x19]")
_FOREIGN_WORD = re.compile(
    rb"[A-Za-z ]{0,20}(?:[\x80-\xff][@-~]?)+(?:[A-Za-z ]|[\x80-\xff][@-~]?)*"
)
_OTHER_FORMATS = {
    "a PDF document": rb"%PDF-",
    "a web page or XML": rb"(?i)\s*<(\?xml|!doctype|html|table)[\s>]",
}
_SEARCHED_BYTES, _EXAMINED_BYTES = 2**20, 2**13
_WORD_START_BYTES = 20  # how far `_FOREIGN_WORD` can reach back before a non-ASCII byte
# Zero bytes as shares of all bytes, to detect UTF-16 without a byte-order mark: for ASCII text they
# are 1/2 at odd offsets and 0 at even ones, or the reverse. These limits and those below are rules
# of thumb.
_MANY_ZEROS, _FEW_ZEROS = 1 / 4, 1 / 20
# Text has almost no control bytes, while one random byte in 12 is one.
_STRAY_CONTROLS, _BYTES_PER_CONTROL = 2, 30
_LETTER_BYTES_PER_STRAY = 4


def to_utf8(content: bytes, encoding: str | None, notes: Notes) -> tuple[bytes, str | None]:
    """Convert to UTF-8 without a byte-order mark. Also returns the encoding, or None if mixed."""
    is_ascii = content.isascii()
    if encoding is None:
        encoding = _marked_encoding(content)
        if encoding not in (None, "utf-8"):
            notes.add(f"The text is encoded as {encoding}.")
    if encoding is None:
        _refuse_binary(content)
        if is_ascii or _is_utf8(content):
            encoding = "utf-8"
        elif _is_mostly_utf8(content):
            content = _mend(content, notes)
        else:
            encoding = _guess_code_page(content, notes)
    if encoding is not None and not (encoding == "utf-8" and is_ascii):
        content = _recode(content, encoding)
    content = content.removeprefix(codecs.BOM_UTF8).removesuffix(b"\x1a")
    _refuse_binary(content)
    for description, signature in _OTHER_FORMATS.items():
        if re.match(signature, content[:_SAMPLE_BYTES]):
            raise TableError(f"The file is {description}, not a table. Save the table as CSV.")
    if b"\x00" in content:
        notes.warn("The text holds NUL characters, which were removed. The file may be damaged.")
        content = content.replace(b"\x00", b"")
    return content, encoding


def encoding_of(text: bytes, notes: Notes) -> str:
    """The encoding of the words in a binary file that does not declare one."""
    return "utf-8" if _is_mostly_utf8(text) else _guess_code_page(text, notes)


def check_encoding(encoding: str) -> None:
    """Refuse a name that is not that of a text encoding."""
    _recode(b" " * 4, encoding)


def _marked_encoding(content: bytes) -> str | None:
    """The encoding shown by a byte-order mark, or by UTF-16's zero in every other byte."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    sample = content[:_SAMPLE_BYTES]
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) * _MANY_ZEROS and min(even, odd) < len(sample) * _FEW_ZEROS:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _refuse_binary(content: bytes) -> None:
    sample = content[:_SAMPLE_BYTES]
    if len(_CONTROLS.findall(sample)) > max(_STRAY_CONTROLS, len(sample) / _BYTES_PER_CONTROL):
        raise TableError(
            "The file is not text, a workbook or a data file of a known kind. Save the table as "
            "CSV; if it is text already, choose its encoding."
        )


def _is_utf8(content: bytes) -> bool:
    try:
        return bool(content.decode())
    except UnicodeDecodeError:
        return False


def _is_mostly_utf8(content: bytes) -> bool:
    """Whether most non-ASCII bytes form valid UTF-8, which a legacy code page seldom does."""
    valid = content.decode(errors="ignore").encode()
    in_letters = len(valid.translate(None, bytes(range(128))))
    return in_letters >= _LETTER_BYTES_PER_STRAY * (len(content) - len(valid))


def _mend(content: bytes, notes: Notes) -> bytes:
    """Read stray bytes as cp1252, as when rows from two programs were joined."""
    notes.warn(
        "The file is UTF-8 except for a few bytes, which were read as cp1252. "
        "If letters look wrong, choose another encoding."
    )
    letters = {0xDC00 + i: bytes([i]).decode("cp1252", "replace") for i in range(128, 256)}
    text = content.decode(errors="surrogateescape")
    return re.sub("[\udc80-\udcff]", lambda found: letters[ord(found[0])], text).encode()


def _recode(content: bytes, encoding: str) -> bytes:
    try:
        return content.decode(encoding).encode()
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise TableError(
            f"Line {line:,} is not valid {encoding} text. "
            "Choose another encoding, or save the file as UTF-8."
        ) from error
    except (LookupError, ValueError) as error:
        raise TableError(
            f"{in_quotes(encoding)} is not a known text encoding. Try utf-8, utf-16 or cp1252."
        ) from error


def _guess_code_page(content: bytes, notes: Notes) -> str:
    # ASCII says nothing about a code page, so only words with non-ASCII bytes are examined.
    first = re.search(rb"[\x80-\xff]", content)
    start = max(first.start() - _WORD_START_BYTES, 0) if first else 0
    words = list(dict.fromkeys(_FOREIGN_WORD.findall(content[start : start + _SEARCHED_BYTES])))
    sample = b" ".join(words)[:_EXAMINED_BYTES]
    for encoding in [*likely_code_pages(sample), "cp1252", "latin-1"]:
        try:
            content.decode(encoding)
        except UnicodeDecodeError:
            continue
        break
    notes.warn(
        f"The file is not UTF-8, so its encoding was guessed to be {encoding}, which gives "
        f"{in_quotes(sample.decode(encoding, 'replace'))}. "
        "If letters look wrong, choose another encoding."
    )
    return encoding
