"""Recognise unsupported formats, so that the error names the format rather than claim damage."""

import re

from gmcm_core.reading.table import TableError

_FORMATS = {
    rb"(?s).{0,200}ASCII SPSS PORT FILE|.{456,480}SPSSPORT": (
        "an SPSS portable file (.por)",
        "In SPSS or PSPP, save it as .sav.",
    ),
    rb"(?s).{8}ENCRYPTEDSAV": ("an SPSS file with a password", "Save a copy without one."),
    rb"<stata_dta><header><release>1[2-9]\d": (
        "a Stata file of format 120 or later",
        "In Stata, drop any alias variables and save it again, or use saveold.",
    ),
    rb"\*\*COMPRESSED\*\* ": (
        "a SAS file from PROC CPORT",
        "In SAS, save the table as .sas7bdat, or with the XPORT engine.",
    ),
    rb"\x00{12}\xc2\xea\x81\x63": ("a SAS catalogue", "Choose the .sas7bdat file beside it."),
    rb"PARE[\x00-\x08\x15-\x19]": ("an encrypted Parquet file", "Save a copy without encryption."),
}


def refuse_unread(content: bytes) -> None:
    for signature, (name, remedy) in _FORMATS.items():
        if re.match(signature, content):
            raise TableError(f"The file is {name}, which is not read. {remedy}")
