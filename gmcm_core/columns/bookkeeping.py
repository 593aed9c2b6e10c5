"""Recognise metadata columns that survey tools, instruments and our own exports add to a table."""

import re

import numpy as np
import pandas as pd

from gmcm_core.columns.names import words

# For each program, two patterns: column names that identify its exports, and its other metadata
# columns, which count only once it is identified. Names are matched in full, in lower case and
# without spaces or punctuation.
_PROGRAMS = {
    "Qualtrics": (
        r"responseid|recordeddate|durationinseconds|location(latitude|longitude)|userlanguage"
        r"|distributionchannel|recipient(lastname|firstname|email)|external(data)?reference",
        r"(start|end)date|status|responsetype|ipaddress|progress|finished|locationaccuracy"
        r"|q(recaptcha|relevantid|ballotbox|totalduration|url|language)\w*"
        r"|\w+((first|last)click|pagesubmit|clickcount)|fl\d+do\w*",
    ),
    "SurveyMonkey": (
        r"(respondent|collector)id",
        r"(start|end)date|(ip|email)address|(first|last)name|customdata\d*",
    ),
    "LimeSurvey": (
        r"submitdate|datesubmitted|lastpage|startlanguage",
        r"seed|token|startdate|datestamp|datestarted|datelastaction|ipaddr|refurl|interviewtime"
        r"|totaltime|grouptime\w+",
    ),
    "KoboToolbox or ODK": (
        r"submission(time|date)|validationstatus|submittedby|(meta)?instanceid|submitter(id|name)",
        r"start|end|today|deviceid|status|index|version|edits|formversion|reviewstate"
        r"|attachments(present|expected)|\w*(latitude|longitude|altitude|precision)",
    ),
    "Mechanical Turk": (
        r"hitid|workerid|assignmentid|worktimeinseconds",
        r"reward|maxassignments|\w+inseconds|\w+approvalrate|numberofsimilarhits",
    ),
}
_TELLING_NAMES = 2  # identifying names needed, since a single one could be a coincidence
_FORM_STATUS = re.compile(r".+_complete|Complete\?[\W_\d]*")
_STATUS_CODES = {"Incomplete": 0, "Unverified": 1, "Complete": 2}
_CHECKBOX = re.compile(r".+___\w+|.+\(choice=.*\)")
_RESULT = re.compile(r"((?:gmcm_)*)(?:probability_1|local_idr)")
_IDR_RESULTS = (
    "local_idr",
    "adjusted_idr",
    "reproducible",
    "opposite_signs",
    "contradicted",
    "set_aside",
    "gaps",
)
_LIGHT_SCATTER = re.compile(r"(?i)[fs]sc?\b")


def bookkeeping(frame: pd.DataFrame) -> dict[str, str]:
    """Map each metadata column to the reason, shown to the user, why it is not a feature."""
    return (
        dict.fromkeys(clock_columns(frame), "the time of recording")
        | _survey_columns(frame)
        | _redcap_columns(frame)
        | dict.fromkeys(result_columns(frame), "an earlier result")
    )


def _survey_columns(frame: pd.DataFrame) -> dict[str, str]:
    plain = {str(name): re.sub(r"[\W_]", "", str(name).lower()) for name in frame.columns}
    found: dict[str, str] = {}
    for program, (telling, others) in _PROGRAMS.items():
        own = [name for name in plain if re.fullmatch(telling, plain[name])]
        if len(own) >= _TELLING_NAMES:
            own += [name for name in plain if re.fullmatch(others, plain[name])]
            found |= dict.fromkeys(own, f"bookkeeping of {program}")
    return found


def _redcap_columns(frame: pd.DataFrame) -> dict[str, str]:
    """REDCap's metadata columns and unreliable checkboxes, each with its reason.

    REDCap ends each form with a status column. It exports the checkboxes of a form that was never
    opened as 0, which cannot be told from an unticked box.
    """
    own = [name for name in frame if str(name).startswith("redcap_")]
    statuses = {
        name: frame[name].astype(object).replace(_STATUS_CODES)
        for name in frame
        if _FORM_STATUS.fullmatch(str(name))
    }
    statuses = {
        n: status for n, status in statuses.items() if status.dropna().isin([0, 1, 2]).all()
    }
    # Require other evidence of REDCap, or "treatment_complete" may be an ordinary yes/no column.
    signs = own or "record_id" in frame or any(_CHECKBOX.fullmatch(str(name)) for name in frame)
    if not signs and not any((status == 2).any() for status in statuses.values()):
        return {}
    found = dict.fromkeys([*own, *statuses], "bookkeeping of REDCap")
    form: list[str] = []
    for name in frame.columns[1:]:  # the first is the record's ID
        if name in statuses:
            boxes = [field for field in form if _CHECKBOX.fullmatch(str(field))]
            unticked = frame[boxes].isin([0, "Unchecked"]).all(axis=1)
            blank = frame[[field for field in form if field not in boxes]].isna().all(axis=1)
            if (unticked & blank & (statuses[name] == 0)).any():
                found |= dict.fromkeys(boxes, "a box of a form that some never opened")
            form = []
        elif name not in own:
            form.append(name)
    return found


def result_columns(frame: pd.DataFrame) -> set[str]:
    """The columns that an export of ours added to this table."""
    names, results = set(map(str, frame.columns)), set()
    for prefix in {found[1] for name in names if (found := _RESULT.fullmatch(name))}:
        shares = [name for name in names if re.fullmatch(rf"{prefix}probability_\d+", name)]
        if shares and (f"{prefix}cluster" in names or _sum_to_one(frame[shares])):
            results |= {
                *shares,
                *(prefix + n for n in ("cluster", "cluster_name", "stability", "gaps")),
            }
            results |= {f"{prefix}{space}_{n}" for space in ("rank", "latent") for n in names}
            results |= {
                n for n in names if re.fullmatch(rf"{prefix}(rank|latent)_component \d+", n)
            }
        if f"{prefix}local_idr" in names:
            results |= {prefix + n for n in _IDR_RESULTS}
    return results & names


def _sum_to_one(shares: pd.DataFrame) -> bool:
    return bool(np.allclose(shares.select_dtypes("number").dropna().sum(axis=1), 1, atol=0.02))


def clock_columns(frame: pd.DataFrame) -> set[str]:
    """The columns that hold when each row was recorded, such as a cytometer's time channel."""
    cytometry = any(_LIGHT_SCATTER.match(str(name)) for name in frame.columns)
    return {
        str(name)
        for name in frame.columns
        if words(str(name))[:1] == ["time"] or words(str(name)) == ["hdr", "t"]
        if cytometry or (len(words(str(name))) == 1 and frame[name].is_monotonic_increasing)
    }
