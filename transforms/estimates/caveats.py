"""The caveats of each unit's model.

A system study carries them to its figures sentence by sentence, so each is a single sentence. It
puts first those that hold the word "understates".
"""

import numpy as np

from ...models.arrays import Flags
from ..notes import Notes
from .catalog import DUTY_RATES
from .duty import ASSUMED_DUTY
from .fleet_parameters import FleetParameters
from .posterior import Distribution, Estimate

_FROM_RECORDS = ["observed", "pooled"]


def model_caveats(fitted: FleetParameters, model: str) -> Notes:
    estimates, evidence = fitted.estimates[model], fitted.evidence
    two_state = fitted.estimates["two_state"]
    failure = estimates.get("failure_rate_per_h", two_state["failure_rate_per_h"])
    repair = estimates.get("repair_rate_per_h", two_state["repair_rate_per_h"])
    borrowed = np.any([estimate.basis == "pooled" for estimate in estimates.values()], axis=0)
    uncounted = (two_state["forced_outage_rate"].distribution == Distribution.START) & (
        model == "two_state"
    )
    per_available = ~evidence.per_service_hour & (model == "two_state")
    per_available &= np.isin(failure.basis, _FROM_RECORDS) | uncounted
    one_outage = evidence.is_mostly_one_outage
    per_available &= ~one_outage
    perfect = (failure.basis == "observed") & (failure.value == 0)
    perfect &= two_state["failure_rate_per_h"].count == 0
    if "start_failure_probability" in estimates:
        perfect &= ~(estimates["start_failure_probability"].value > 0)
    return (
        Notes.where(borrowed, "Some parameters are pooled.")
        + Notes.where(
            one_outage & np.isin(repair.basis, _FROM_RECORDS),
            "One outage fills most of the unit's record, so the model has it out for most of the"
            " time, and its record is not used in the estimates for other units.",
        )
        + _duty_caveats([estimates[name] for name in DUTY_RATES if name in estimates], len(perfect))
        + Notes.where(
            uncounted,
            "The records give the unit's outage hours but not the number of outages, so the"
            " interval assumes a typical repair time.",
        )
        + Notes.where(
            perfect,
            "The unit has no failure on record and is not pooled with others, so it is taken never"
            " to fail, which understates the risk.",
        )
        + Notes.where(
            per_available,
            "The unit's service hours are not known, so its failure rate is per available hour,"
            " which understates the risk that it is out when needed.",
        )
        + Notes.of(fitted.units["note"])
    )


def _duty_caveats(rates: list[Estimate], units: int) -> Notes:
    borrowed: Flags = np.zeros(units, dtype=bool)
    assumed = borrowed.copy()
    for rate in rates:
        borrowed |= rate.basis == "pooled"
        assumed |= (rate.basis == "pooled") & (rate.pooled_from == ASSUMED_DUTY)
    lacking = "The records do not show the unit being both started and shut down, so it"
    return Notes.first(
        [
            (assumed, f"{lacking} is assumed to be needed for 8 hours once a week."),
            (borrowed, f"{lacking} is assumed to be needed as often as similar units."),
        ]
    )
