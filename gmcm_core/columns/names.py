"""What a column's name says of it. These are rules of thumb, which only shape a proposal."""

import re

import numpy as np
import pandas as pd

_ID_WORDS = {"id", "ids", "row", "rownames", "key", "uid", "uuid", "barcode"}
_NUMBER_WORDS = {"number", "no", "nr", "num", "code"}
_COUNTER_WORDS = _NUMBER_WORDS | {"index", "sample"}
_PEOPLE = {"participant", "respondent", "subject", "patient", "customer", "student", "employee"}
_NUMBERED_THINGS = _PEOPLE | {"sample", "case", "record", "serial", "order", "account", "household"}
_PLACE_CODES = {"zip", "zipcode", "postcode", "postalcode", "postal", "plz", "pincode", "fips"}
_PHONES = {"phone", "telephone", "tel", "mobile", "fax"}
_PHONE_DIGITS = 6  # anything shorter is a count, such as the minutes on the phone
_GROUP_WORDS = {
    "species", "class", "group", "label", "diagnosis", "target", "cultivar", "disease", "truth",
}  # fmt: skip
_CATEGORY_WORDS = _GROUP_WORDS | {
    "sex", "gender", "race", "ethnicity", "religion", "occupation", "status", "region", "country",
    "state", "city", "site", "centre", "center", "batch", "plate", "block", "replicate", "wave",
    "arm", "treatment", "condition", "cohort", "type", "category", "code", "channel", "cluster",
    "segment", "outcome", "month", "weekday", "season",
}  # fmt: skip
_RESULT = re.compile(r"((?:gmcm_)*)(?:probability_1|local_idr)")
_LIGHT_SCATTER = re.compile(r"(?i)[fs]sc?\b")


def words(name: str) -> list[str]:
    return re.findall(r"[a-z][a-z0-9]*", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())


def names_an_id(name: str) -> bool:
    return bool(_ID_WORDS.intersection(words(name)))


def names_a_counter(name: str) -> bool:
    return bool(_COUNTER_WORDS.intersection(words(name)))


def names_a_numbered_thing(name: str) -> bool:
    """As "participant" and "sample no" do, but neither "sample" nor "patient age"."""
    found = set(words(name))
    things = found - _NUMBER_WORDS
    return len(things) == 1 and things <= (_PEOPLE if things == found else _NUMBERED_THINGS)


def names_a_code(name: str, typical: float) -> bool:
    """Whether whole numbers of this typical size are postcodes, phone numbers or other codes."""
    found = words(name)
    if _PHONES.intersection(found) and typical >= 10 ** (_PHONE_DIGITS - 1):
        return [word for word in found if word not in _NUMBER_WORDS][-1] in _PHONES
    return bool(found) and (found[-1] in _PLACE_CODES or found[-1] == "code")


def names_groups(name: str) -> bool:
    return bool(_GROUP_WORDS.intersection(words(name)))


def names_categories(name: str) -> bool:
    """As "blood type" does, but neither "class size" nor "visits per month"."""
    found = words(name)
    return bool(found) and found[-1] in _CATEGORY_WORDS and not {"per", "last"} & set(found)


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
            results |= {prefix + n for n in ("local_idr", "adjusted_idr", "reproducible", "gaps")}
    return results & names


def _sum_to_one(shares: pd.DataFrame) -> bool:
    return bool(np.allclose(shares.select_dtypes("number").dropna().sum(axis=1), 1, atol=0.02))


def clock_columns(frame: pd.DataFrame) -> set[str]:
    """The time at which each row was recorded, as in a cytometer's time channel."""
    cytometry = any(_LIGHT_SCATTER.match(str(name)) for name in frame.columns)
    return {
        str(name)
        for name in frame.columns
        if words(str(name))[:1] == ["time"] or words(str(name)) == ["hdr", "t"]
        if cytometry or (len(words(str(name))) == 1 and frame[name].is_monotonic_increasing)
    }
