"""What each indicator and term means. The reports, `explain` and the manual all print this."""

import re
from typing import NamedTuple

from ...transforms.indices.formulas import INDICES
from ...transforms.schema.vocabulary import PARAMETERS
from .glossary_system import SYSTEM_INDICATORS
from .glossary_units import UNIT_INDICATORS


class Definition(NamedTuple):
    title: str
    meaning: str


# By table, and then by indicator. One that several tables have is listed under the first.
INDICATORS = {
    table: {name: Definition(*texts) for name, texts in indicators.items()}
    for table, indicators in (UNIT_INDICATORS | SYSTEM_INDICATORS).items()
}
_DEFINITIONS = {name: entry for table in INDICATORS.values() for name, entry in table.items()}

_INDEX_MEANINGS = {
    "af": ("The share of the time in which the unit could run, whether or not it was needed."),
    "eaf": (
        "The share of its maximum energy that the unit could have produced, after all outages and "
        "deratings."
    ),
    "fof": ("The share of the time that the unit spent on forced outage."),
    "mof": ("The share of the time that the unit spent on maintenance outage."),
    "pof": ("The share of the time that the unit spent on planned outage."),
    "efof": (
        "The share of the unit's maximum energy that was lost to forced outages and forced "
        "deratings."
    ),
    "euof": (
        "The share of the unit's maximum energy that was lost to forced and maintenance outages "
        "and deratings."
    ),
    "service_factor": ("The share of the time in which the unit was in service."),
    "for": ("The hours on forced outage, as a share of those hours plus the hours of running."),
    "efor": ("The forced outage rate, with forced deratings counted as partial outages."),
    "euor": (
        "The equivalent forced outage rate, with maintenance outages and deratings counted too."
    ),
    "ford": ("The probability that the unit is on forced outage when it is needed."),
    "eford": (
        "The expected share of the unit's capacity that is lost to forced outages and forced "
        "deratings when it is needed."
    ),
    "starting_reliability": ("The share of attempted starts that succeeded."),
    "average_run_time_h": ("The mean number of hours in service after each start."),
    "capacity_factor": (
        "The energy produced, as a share of what the unit would produce at full power throughout "
        "the period."
    ),
    "output_factor": (
        "The energy produced, as a share of what the unit would produce at full power during its "
        "hours in service."
    ),
}

WORDS = {
    "90% interval": (
        "A range that contains the true value with a probability of 90%. An index such as EAF is "
        "an exact account of the past, and its interval is for the long-run average of the same "
        "units on the same duty. For a model or for the system, the interval allows for the "
        "uncertainty in the units' rates and for any sampling error. For a forecast, it also "
        "allows for chance in the year itself."
    ),
    "Study period, window, total": (
        "The dates that the study covers. A figure whose period is given as total covers all of "
        "them."
    ),
    "Derating": (
        "A partial outage. Its equivalent hours are its length multiplied by the share of the "
        "capacity that was lost."
    ),
    "Forced, maintenance, planned, seasonal": (
        "A forced outage cannot be postponed beyond the next weekend. A maintenance outage can, "
        "but cannot wait for the next planned outage, which is scheduled well in advance. A "
        "seasonal loss is caused by ambient conditions."
    ),
    "Fleet figure": (
        "The hours of each unit are weighted by its capacity and added up, and the index is "
        "calculated from the sums. An unweighted figure counts every unit's hours equally."
    ),
    "Lost energy": (
        "The equivalent hours of outages and deratings multiplied by the unit's capacity, whether "
        "or not the unit was needed."
    ),
    "OMC": (
        "Outside management control, such as a fault in the grid. An index whose name begins with "
        "X leaves these events out."
    ),
    "Set aside": ("An input row that failed a check, and is left out of every figure."),
    "Pooled": (
        "An estimate that combines a unit's record with those of similar units and with a class "
        "average. The shorter the unit's record is, the more the others count."
    ),
    "Fuzzy number, membership (α)": (
        "A range of values, each with a plausibility from 0 to 1 that is called its membership, "
        "α. The range at α = 0 holds every value that is thought possible, and that at α = 1 the "
        "most plausible ones."
    ),
    "Duration curve": (
        "A curve that shows, for each share of the time, the level that is reached or exceeded."
    ),
    "Class average": (
        "A published typical rate for a technology and size. A unit's estimate starts from it, and "
        "moves away as the fleet's records grow."
    ),
    "Area risk": (
        "The unit commitment risk from now until each later time, allowing for standby units and "
        "other help as they become available."
    ),
}


def title(indicator: str) -> str:
    """A name that is short enough to head a column."""
    if indicator in INDICES:
        is_abbreviation = "_" not in indicator
        abbreviation = re.sub(r"FORD$", "FORd", indicator.upper())
        return abbreviation if is_abbreviation else INDICES[indicator].title
    return _DEFINITIONS[indicator].title if indicator in _DEFINITIONS else indicator


def define(indicator: str) -> str:
    """Its meaning, in sentences; empty if it is not known."""
    if index := INDICES.get(indicator):
        if index.without_omc:
            return f"{index.title}. Events outside management control are left out."
        return f"{index.title}. {_INDEX_MEANINGS[indicator]}"
    if indicator in _DEFINITIONS:
        return _DEFINITIONS[indicator].meaning
    return f"{PARAMETERS[indicator]}." if indicator in PARAMETERS else ""
