"""Parse R's serialisation with rdata, within the memory limit. No code in the file is run."""

import struct
from functools import partial
from typing import Any

import numpy as np
from rdata.parser import DEFAULT_ALTREP_MAP, CharFlags, RObject, RObjectInfo, RObjectType
from rdata.parser._xdr import ParserXDR

from gmcm_core.reading import limits
from gmcm_core.reading.formats.quiet import silence
from gmcm_core.reading.table import TableError
from gmcm_core.reading.text.decoding import check_encoding

# Roughly what Python spends on one string and on one parsed object.
_STRING_BYTES = 60
_OBJECT_BYTES = 400
_TWO_INTEGERS = struct.Struct(">ii")
_TYPE_BITS = 0xFF  # the mask for the object's type, in the flags that begin each object
_LATIN1, _UTF8 = int(CharFlags.LATIN1) << 12, int(CharFlags.UTF8) << 12


class _BudgetParser(ParserXDR):
    """Counts each vector against the size limit before building it, and decodes text to `str`.

    A few bytes of a file can stand for a huge object, such as 1:1e9, and rdata sets no limit.
    """

    def __init__(self, content: memoryview, encoding: str | None) -> None:
        constructors = {**DEFAULT_ALTREP_MAP, b"deferred_string": self._deferred_strings}
        for name in (b"compact_intseq", b"compact_realseq"):
            constructors[name] = partial(self._sequence, name)
        super().__init__(content, expand_altrep=True, altrep_constructor_dict=constructors)
        self._spent = 0
        self._given, self._encoding = encoding, "utf-8"

    def _charge(self, size: int) -> None:
        self._spent += max(size, 0)
        limits.check_unpacked_size(self._spent)

    def _sequence(self, name: bytes, state: RObject) -> tuple[RObjectInfo, Any]:
        limits.check_shape(int(state.value[0]), 1)
        self._charge(8 * int(state.value[0]))
        info, _ = DEFAULT_ALTREP_MAP[name](RObject(state.info, np.ones(3), None))
        length, start, step = state.value
        values = start + step * np.arange(int(length))
        return info, values.astype(np.int32) if info.type is RObjectType.INT else values

    def _deferred_strings(self, state: RObject) -> tuple[RObjectInfo, Any]:
        numbers = state.value[0].value
        self._charge(_STRING_BYTES * len(numbers))
        texts = [None if x is None or x != x else f"{x:.15g}" for x in numbers.tolist()]
        return RObjectInfo(RObjectType.STR, False, False, False, 0, 0), texts

    def parse_extra_info(self, versions: Any) -> Any:
        extra = super().parse_extra_info(versions)
        if extra.encoding and extra.encoding.upper().startswith(("CP", "ISO", "LATIN")):
            self._encoding = extra.encoding
        return extra

    def _parse_vector_value(self, reference_list: Any, bytecode_rep_list: Any = None) -> list[Any]:
        start = self.file.tell()
        length, flags = _TWO_INTEGERS.unpack(self.file.read(8).ljust(8, b"\0"))
        if length > 0 and flags & _TYPE_BITS == RObjectType.CHAR.value:
            self._charge(_STRING_BYTES * length)
            self.file.seek(start + 4)
            return [self._string() for _ in range(length)]
        self._charge(_OBJECT_BYTES * length)
        self.file.seek(start)
        return super()._parse_vector_value(reference_list, bytecode_rep_list)

    def _string(self) -> str | None:
        flags, length = _TWO_INTEGERS.unpack(self.file.read(8))
        if length < 0:
            return None
        content = self.file.read(length)
        if self._given and not flags & (_LATIN1 | _UTF8):  # R did not record this text's encoding
            return content.decode(self._given, "replace")
        try:
            return content.decode("cp1252" if flags & _LATIN1 else "utf-8")
        except UnicodeDecodeError:
            return content.decode("latin-1" if self._encoding == "utf-8" else self._encoding)


def parse_r(content: bytes, encoding: str | None = None) -> RObject:
    """The root object of an unpacked .rds or .RData file in R's default binary format."""
    if encoding is not None:
        check_encoding(encoding)
    silence("rdata", __name__)
    try:
        parser = _BudgetParser(memoryview(content)[content.index(b"X\n") + 2 :], encoding)
        return parser.parse_all().object
    except TableError:
        raise
    except Exception as error:  # rdata signals bad input with assertions and assorted errors
        raise TableError(
            "The R file is damaged or holds an object that cannot be read. "
            "In R, save the data frame alone with saveRDS or write.csv."
        ) from error
