"""What a unit's model says of its own limits. A system study carries these to its figures."""

import numpy as np

from ...models.arrays import Flags
from ..notes import Notes
from .duty import ASSUMED_DUTY, DUTY_RATES
from .fleet_parameters import FleetParameters
from .posterior import Distribution, Estimate

_FROM_RECORDS = ["observed", "pooled"]


def model_caveats(fitted: FleetParameters, model: str) -> Notes:
    estimates, evidence = fitted.estimates[model], fitted.evidence
    two_state = fitted.estimates["two_state"]
    failure = estimates.get("failure_rate_per_h", two_state["failure_rate_per_h"])
    repair = estimates.get("repair_rate_per_h", two_state["repair_rate_per_h"])
    borrowed = np.any([estimate.basis == "pooled" for estimate in estimates.values()], axis=0)
    uncounted = (two_state["forced_outage_rate"].law == Distribution.START) & (model == "two_state")
    per_available = (evidence.facts["per_service_hour"] == 0) & (model == "two_state")
    per_available &= np.isin(failure.basis, _FROM_RECORDS) | uncounted
    per_available &= ~evidence.stuck
    perfect = (failure.basis == "observed") & (failure.value == 0)
    perfect &= two_state["failure_rate_per_h"].count == 0
    if "start_failure_probability" in estimates:
        perfect &= ~(estimates["start_failure_probability"].value > 0)
    return (
        Notes.where(borrowed, "Some parameters are pooled.")
        + Notes.where(
            evidence.stuck & np.isin(repair.basis, _FROM_RECORDS),
            "One outage fills most of its record, so its model has it out for most of the time,"
            " and other units borrow nothing from it.",
        )
        + _duty_caveats([estimates[name] for name in DUTY_RATES if name in estimates], len(perfect))
        + Notes.where(
            uncounted, "Its outages are not counted, so its interval assumes a usual repair time."
        )
        + Notes.where(
            perfect,
            "It had no failure and is not pooled, so it is taken never to fail, which understates"
            " the risk.",
        )
        + Notes.where(
            per_available, "Against available hours, so it understates the risk when needed."
        )
        + Notes.of(fitted.units["note"])
    )


def _duty_caveats(rates: list[Estimate], units: int) -> Notes:
    borrowed: Flags = np.zeros(units, dtype=bool)
    assumed = borrowed.copy()
    for rate in rates:
        borrowed |= rate.basis == "pooled"
        assumed |= (rate.basis == "pooled") & (rate.pooled_from == ASSUMED_DUTY)
    lacking = "Its record shows no full cycle of duty, so it"
    return Notes.first(
        [
            (assumed, f"{lacking} is assumed to be needed for 8 hours once a week."),
            (borrowed, f"{lacking} is taken to be needed as like units are."),
        ]
    )
