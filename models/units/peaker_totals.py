"""The peak-plant paper's estimators that work on a period's totals (equations 8 and 11 to 28)."""

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, floats, ratio


def counts_from_totals(
    *,
    service_h: ArrayLike,
    available_h: ArrayLike,
    forced_outage_h: ArrayLike,
    forced_outages: ArrayLike,
    failed_starts: ArrayLike,
    actual_starts: ArrayLike,
    economic_shutdowns: ArrayLike = np.nan,
) -> dict[str, tuple[Floats, Floats]]:
    """Each four-state parameter as (count, exposure), by equation 8 as corrected.

    Args:
        service_h: SP.
        available_h: RH.
        forced_outage_h: SK.
        forced_outages: u, failed starts included.
        failed_starts: NPS.
        actual_starts: NUP.
        economic_shutdowns: ω. The number of calls ϑ is u + ω, or NPS + NUP where ω is NaN.
    """
    service, outages, failed = floats(service_h), floats(forced_outages), floats(failed_starts)
    attempts = failed + floats(actual_starts)
    start_fails = np.where(attempts == 0, 0.0, ratio(failed, attempts))
    calls = np.where(np.isnan(economic_shutdowns), attempts, outages + floats(economic_shutdowns))
    # Rounding may leave a count a hair below 0. Further below, the totals contradict each other.
    in_service = np.round(outages - start_fails * calls, 9)
    idle_h = floats(available_h) - ratio(service, 1 - start_fails)
    # A unit with no idle hours was never released: its starts all followed repairs.
    releases = np.where(floats(available_h) <= service, 0.0, (1 - start_fails) * calls)
    return {
        "failure_rate_per_h": (np.where(in_service >= 0, in_service, np.nan), service),
        "repair_rate_per_h": (outages, floats(forced_outage_h)),
        "need_rate_per_h": (np.where(idle_h > 0, calls, 0.0), np.maximum(idle_h, 0)),
        "release_rate_per_h": (releases, service),
        "start_failure_probability": (failed, attempts),
    }


def peaker_from_totals(**totals: ArrayLike) -> dict[str, Floats]:
    """The arguments of `four_state`, from the arguments of `counts_from_totals`."""
    return {name: ratio(*pair) for name, pair in counts_from_totals(**totals).items()}


def peaker_estimators(
    *,
    xi: ArrayLike,
    service_h: ArrayLike,
    available_h: ArrayLike,
    forced_outage_h: ArrayLike,
    equivalent_forced_derated_h: ArrayLike = np.nan,
) -> dict[str, Floats]:
    """FORp and its parts from hours, weighted by ξ, the share of outage time that is needed."""
    service, forced = floats(service_h), floats(forced_outage_h)
    partial = floats(equivalent_forced_derated_h)
    needed = np.where(forced == 0, 0.0, floats(xi) * forced)
    return {
        "running_probability_estimate": ratio(service, floats(available_h) + forced),  # 11
        "failure_probability_estimate": ratio(forced, floats(available_h) + forced),  # 12
        "for_p_estimate": ratio(needed, service + needed),  # 15
        "needed_outage_h": needed,  # 16
        "equivalent_for_p_estimate": ratio(needed + partial, service + needed),  # 27
        "equivalent_partial_outage_h": partial,  # 28
    }
