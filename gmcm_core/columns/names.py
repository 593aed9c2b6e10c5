"""Guess a column's role from its name. These are rules of thumb, which only shape a proposal."""

import re

_ID_WORDS = {"id", "ids", "rownames", "key", "uid", "uuid", "barcode", "mrn", "ssn", "seqn"}
_NUMBER_WORDS = {"number", "no", "nr", "num", "code"}
_COUNTER_WORDS = _NUMBER_WORDS | {"index", "sample"}
_PEOPLE = {"participant", "respondent", "subject", "patient", "customer", "student", "employee"}
_NUMBERED_THINGS = _PEOPLE | {"sample", "case", "record", "serial", "order", "account", "household"}
_PLACE_CODES = {"zip", "zipcode", "postcode", "postalcode", "postal", "plz", "pincode", "fips"}
_PHONES = {"phone", "telephone", "tel", "mobile", "fax"}
_PHONE_DIGITS = 6  # shorter numbers are quantities, such as minutes on the phone
_GROUP_WORDS = (  # names of known groups, the most reliable first
    "truth", "species", "cultivar", "class", "label", "target", "diagnosis", "group", "disease",
)  # fmt: skip
_AFTER_GROUP_WORDS = _NUMBER_WORDS | {"name", "id", "type", "status"}
_CATEGORY_WORDS = {
    *_GROUP_WORDS,
    "sex", "gender", "race", "ethnicity", "religion", "occupation", "status", "region", "country",
    "state", "city", "site", "centre", "center", "batch", "plate", "block", "replicate", "wave",
    "arm", "treatment", "condition", "cohort", "type", "category", "code", "channel", "cluster",
    "segment", "outcome", "month", "weekday", "season", "visit", "timepoint",
}  # fmt: skip
_WEIGHT_WORDS = {"weight", "weights", "wt", "wgt", "wght"}
_KINDS_OF_WEIGHT = {
    "sampling", "survey", "design", "raking", "raked", "poststratification", "stratification",
    "calibration", "nonresponse", "analysis", "frequency", "probability", "propensity",
}  # fmt: skip
# The names of weights in Stata, the European Social Survey, IPUMS, NHANES and the General Social
# Survey.
_WEIGHT_NAMES = re.compile(
    r"(?:[pfd]|an)weight|pspwght|(?:per|hh|final|samp)wg?t|wt(?:mec|int)\w+|wtss\w*|ipt?w"
)
_DESIGN_WORDS = {"stratum", "strata", "psu", "fpc", "oversample", "oversampled"}


def words(name: str) -> list[str]:
    return re.findall(r"[a-z][a-z0-9]*", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())


def names_an_id(name: str) -> bool:
    """Whether the name is that of an ID: "gene ID" and "row no", but not "pixel row"."""
    found = set(words(name))
    return bool(_ID_WORDS & found) or found - _COUNTER_WORDS - {"name", "names"} == {"row"}


def names_a_counter(name: str) -> bool:
    return bool(_COUNTER_WORDS.intersection(words(name)))


def names_a_numbered_thing(name: str) -> bool:
    """Whether the name suggests a serial number for people or things.

    True for "participant" and "sample no", but not for "sample" or "patient age".
    """
    found = set(words(name))
    things = found - _NUMBER_WORDS
    return len(things) == 1 and things <= (_PEOPLE if things == found else _NUMBERED_THINGS)


def names_a_code(name: str, typical: float) -> bool:
    """Whether whole numbers of this typical size are postcodes, phone numbers or other codes."""
    found = words(name)
    if _PHONES.intersection(found) and typical >= 10 ** (_PHONE_DIGITS - 1):
        return [word for word in found if word not in _NUMBER_WORDS][-1] in _PHONES
    return bool(found) and (found[-1] in _PLACE_CODES or found[-1] == "code")


def doubt_as_groups(name: str) -> tuple[bool, int] | None:
    """Rank a name as that of known groups: a sort key, likeliest first, or None if it is not one.

    The last noun decides, so "disease history" does not qualify. A bare noun such as "class" ranks
    above a qualified one such as "age group".
    """
    found = words(name)
    while found and found[-1] in _AFTER_GROUP_WORDS:
        found.pop()
    if not found or found[-1] not in _GROUP_WORDS:
        return None
    return len(found) > 1 and found[-1] != "truth", _GROUP_WORDS.index(found[-1])


def names_a_weight(name: str) -> bool:
    """Whether the name has a word for weight, be it a sampling weight or a body weight."""
    return bool(_WEIGHT_WORDS.intersection(words(name)))


def names_a_sampling_weight(name: str) -> bool:
    found = words(name)
    qualified = names_a_weight(name) and bool(_KINDS_OF_WEIGHT.intersection(found))
    return qualified or bool(_WEIGHT_NAMES.fullmatch("".join(found)))


def names_categories(name: str) -> bool:
    """Whether the name suggests categories.

    True for "blood type", but not for "class size" or "visits per month".
    """
    found = words(name)
    return bool(found) and found[-1] in _CATEGORY_WORDS and not {"per", "last"} & set(found)


def names_a_design(name: str) -> bool:
    """Whether the name is that of a survey design variable, such as a stratum or a PSU."""
    return bool(_DESIGN_WORDS.intersection(words(name)))


def names_a_person(name: str) -> bool:
    return bool(_PEOPLE.intersection(words(name)))
