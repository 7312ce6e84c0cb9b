"""The codes that inputs may use, and what they stand for."""

import re
import unicodedata
from enum import IntEnum
from functools import lru_cache
from itertools import permutations

from . import translations


class State(IntEnum):
    """What a unit is doing. The timeline's `state` column holds these names in lower case."""

    SERVICE = 0
    RESERVE_SHUTDOWN = 1
    PUMPING = 2
    CONDENSING = 3
    AVAILABLE = 4  # whether it ran is not known
    FORCED_OUTAGE = 5
    MAINTENANCE_OUTAGE = 6
    PLANNED_OUTAGE = 7
    INACTIVE = 8
    UNOBSERVED = 9


STATE_NAMES = tuple(state.name.lower() for state in State)

STATE_OF_EVENT = {
    **dict.fromkeys(("U1", "U2", "U3", "SF"), State.FORCED_OUTAGE),
    **dict.fromkeys(("MO", "ME"), State.MAINTENANCE_OUTAGE),
    **dict.fromkeys(("PO", "PE"), State.PLANNED_OUTAGE),
    **dict.fromkeys(("IR", "MB", "RU"), State.INACTIVE),
    **dict.fromkeys(("RS", "HR"), State.RESERVE_SHUTDOWN),
    "PU": State.PUMPING,
    "CO": State.CONDENSING,
    # Of a class that the source does not give. It must count as no failure.
    "XO": State.PLANNED_OUTAGE,
}
OUTAGE_TYPES = [
    code
    for code, state in STATE_OF_EVENT.items()
    if State.FORCED_OUTAGE <= state <= State.PLANNED_OUTAGE
]
DERATING_CLASSES = ("forced", "maintenance", "planned", "seasonal")
CLASS_OF_DERATING = {
    **dict.fromkeys(("D1", "D2", "D3"), 0),
    **dict.fromkeys(("D4", "DM"), 1),
    **dict.fromkeys(("PD", "DP"), 2),
    "AD": 3,
    "XD": 2,
}
EVENT_CODES = (*STATE_OF_EVENT, *CLASS_OF_DERATING, "NC")

# Words that name only a class: (outage, derating). The MW left says which of the two it is.
EVENT_CLASSES = {"forced": ("U1", "D1"), "maintenance": ("MO", "D4"), "planned": ("PO", "PD")}
# Old codes for an extension, by the code of the event that they extend.
EXTENSIONS = {"SE": {"PO": "PE", "MO": "ME"}, "DE": {"PD": "DP", "D4": "DM"}}
EVENT_TYPES = (*EVENT_CODES, *EVENT_CLASSES, *EXTENSIONS)

_ENGLISH_EVENT_WORDS = {
    "forced": ("forced outage", "unplanned", "unplanned outage", "failure", "fault", "breakdown"),
    "maintenance": ("maintenance outage",),
    "planned": ("planned outage", "planned maintenance", "scheduled outage", "overhaul"),
    "U1": ("trip",),
    "SF": ("failed start", "start failure", "startup failure", "starting failure"),
    "D1": ("forced derating", "forced derate", "derating", "derate", "partial outage"),
    "D4": ("maintenance derating", "maintenance derate"),
    "PD": ("planned derating", "planned derate"),
    "AD": ("ambient", "ambient derating", "seasonal derating"),
    "RS": ("reserve shutdown", "reserve", "standby", "economic shutdown", "cold reserve"),
    "HR": ("hot reserve", "hot standby"),
    "PU": ("pumping", "pump"),
    "CO": ("condensing", "synchronous condensing"),
    "NC": ("noncurtailing",),
    "IR": ("inactive reserve",),
    "MB": ("mothballed",),
    "RU": ("retired",),
}
EVENT_WORDS = {
    code: (*words, *translations.EVENT_WORDS.get(code, ()))
    for code, words in _ENGLISH_EVENT_WORDS.items()
}

UNIT_KINDS = ("base", "peaker", "hydro", "pumped_storage", "chp", "wind", "solar", "storage")
KIND_WORDS = {
    "base": ("base load",),
    "peaker": ("peak", "peaking"),
    "pumped_storage": ("pumped hydro",),
    "chp": ("cogeneration",),
    "solar": ("pv",),
    "storage": ("battery",),
}
# With no reserve shutdown on record, these cannot be taken to have run whenever available.
INTERMITTENT_KINDS = ("peaker", "pumped_storage", "storage", "wind", "solar")

# `outdated` is a row that a later revision should replace, and that holds if there is none.
STATUSES = ("active", "cancelled", "superseded", "outdated")
STATUS_WORDS = {
    "active": (
        *("valid", "open", "closed", "final", "approved", "confirmed", "completed", "intermediate"),
        *("A01", "A02", "A05", "aktiv", "actif"),
    ),
    "cancelled": (
        *("canceled", "withdrawn", "deleted", "void", "dismissed", "A09", "A13", "annulée"),
        *("annulé", "supprimée", "storniert", "zurückgezogen", "otkazano", "törölve", "tühistatud"),
    ),
    "superseded": ("replaced", "obsolete"),
}

COVERAGE = ("forced", "maintenance", "planned", "reserve_shutdown")
# What a source covers that lists all losses, and gives the class of none.
UNCLASSIFIED = "unclassified"

PARAMETERS = {
    "failure_rate_per_h": "λ, failures per hour in service",
    "repair_rate_per_h": "μ, repairs per hour of forced outage",
    "need_rate_per_h": "ρ+, calls to run per hour not needed",
    "release_rate_per_h": "ρ−, ends of need per hour needed",
    "start_failure_probability": "Ps or PG, the share of calls on which the start fails",
    "forced_outage_rate": "q, the two-state model's chance of being down",
    "failure_rate_per_yr": "λ, per 8,760 hours",
    "repair_rate_per_yr": "μ, per 8,760 hours",
    "running_repair_rate_per_h": "μr, after a failure in service",
    "start_repair_rate_per_h": "μs or μG*, after a failed start",
    **{f"class_{n}_share": f"C{n}, the share of faults in class {n}" for n in (1, 2, 3, 4)},
    **{f"class_{n}_delay_h": f"Tp{n}, how long a class {n} outage can wait" for n in (2, 3, 4)},
    "pump_need_rate_per_h": "δ+, calls to pump per hour in reserve",
    "pump_release_rate_per_h": "δ−, ends of pumping per hour of it",
    "pump_to_generate_rate_per_h": "z+, direct changes to generating per hour of pumping",
    "generate_to_pump_rate_per_h": "z−, direct changes to pumping per hour of generating",
    "pump_failure_rate_per_h": "λP, failures per hour of pumping",
    "pump_repair_rate_per_h": "μP, after a failure in pumping",
    "changeover_failure_probability": "PPG, the share of direct changes to generating that fail",
    "postponable_share": "β, the share of failures that can be put off, in reserve cases",
    "derating_rate_per_h": "λ1, falls to `derated_mw` per hour, in reserve cases",
    "derated_mw": "The capacity left after such a fall",
    **{
        f"{part}_{name}_rate_per_{span}": f"{symbol} of {which}, per {time}"
        for part, which in (
            ("boiler", "each boiler"),
            ("turbine", "the turbine"),
            ("generator", "the generator"),
        )
        for name, symbol in (("failure", "λ"), ("repair", "μ"))
        for span, time in (("h", "hour"), ("yr", "8,760 hours"))
    },
    **{f"rate_{a}{b}_per_h": f"λ{a}{b} of a standby unit" for a, b in permutations("12345", 2)},
}


# Arabic and Persian digits and number signs.
LATIN_DIGITS = str.maketrans("٠١٢٣٤٥٦٧٨٩۰۱۲۳۴۵۶۷۸۹٫٬٪", "01234567890123456789.'%")
_LETTER_VARIANTS = str.maketrans("đłيكى", "dlیکی")


@lru_cache(maxsize=65_536)
def fold(text: str) -> str:
    """Text as it is compared: no letter case, accents, spaces or punctuation."""
    plain = unicodedata.normalize("NFKD", text).casefold().translate(LATIN_DIGITS)
    return re.sub(r"[\W_]+", "", plain.translate(_LETTER_VARIANTS))


def spellings(allowed: tuple[str, ...]) -> dict[str, str]:
    """Every accepted spelling of the `allowed` codes, folded, with the code that it means."""
    words = {EVENT_TYPES: EVENT_WORDS, UNIT_KINDS: KIND_WORDS, STATUSES: STATUS_WORDS}
    return {
        fold(word): code
        for code in allowed
        for word in (code, *words.get(allowed, {}).get(code, ()))
    }
