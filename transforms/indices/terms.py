"""The GADS terms that the formulas use, from rows of `unit_hours`."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ...models.arrays import Floats, ratio
from ..conventions import Conventions

_DUTY = (
    "Service hours are not known. They need logged reserve shutdowns, monthly statistics or "
    "metered output, unless the unit is declared a base-load unit (kind = base)."
)
_STARTS = "Start counts are not known. They need statistics with actual_starts and failed_starts."
_DEMAND = "The demand factor needs counts of forced outages and starts, which the records lack."


def _missing(what: str) -> str:
    return f"The records do not give {what}."


@dataclass(frozen=True)
class Term:
    meaning: str
    if_unknown: str
    column: str = ""


# The first unknown term, in this order, gives the reason for a null.
TERMS = {
    "PH": Term("period hours", "", "period_h"),
    "SH": Term("service hours", _DUTY, "service_h"),
    "SHd": Term(
        "hours in demand and running: SH, or with condensing and pumping if the study says so",
        _DUTY,
    ),
    "Sync": Term("condensing hours", _DUTY, "condensing_h"),
    "Pump": Term("pumping hours", _DUTY, "pumping_h"),
    "AH": Term("available hours", _missing("available hours"), "available_h"),
    "RSH": Term("reserve shutdown hours", _DUTY, "reserve_shutdown_h"),
    "FOH": Term("forced outage hours", _missing("forced outage hours"), "forced_outage_h"),
    "MOH": Term(
        "maintenance outage hours",
        _missing("maintenance outages by themselves"),
        "maintenance_outage_h",
    ),
    "POH": Term("planned outage hours", _missing("planned outages"), "planned_outage_h"),
    "EDH": Term(
        "equivalent derated hours: EFDH + EMDH + EPDH + ESEDH",
        _missing("all derated hours. A blank total counts as unknown, and not as zero"),
        "equivalent_derated_h",
    ),
    "EFDH": Term(
        "equivalent forced derated hours",
        _missing("forced derated hours. A blank total counts as unknown, and not as zero"),
        "equivalent_forced_derated_h",
    ),
    "EMDH": Term(
        "equivalent maintenance derated hours",
        _missing("maintenance derated hours"),
        "equivalent_maintenance_derated_h",
    ),
    "EFDHRS": Term(
        "the part of EFDH in reserve shutdown", _DUTY, "equivalent_forced_derated_reserve_h"
    ),
    "EMDHRS": Term(
        "the part of EMDH in reserve shutdown", _DUTY, "equivalent_maintenance_derated_reserve_h"
    ),
    "N": Term("forced outages with hours in the period", _DEMAND),
    "NUP": Term("actual starts: into generation, pumping or condensing", _STARTS),
    "NUG": Term("actual starts into generation", _STARTS, "actual_starts"),
    "NUPd": Term(
        "actual starts into the states that SHd counts: NUG, unless it counts more than service",
        _STARTS,
    ),
    "NPS": Term("failed starts", _STARTS, "failed_starts"),
    "f": Term(
        "demand factor: (N/FOH + (NUPd + NPS)/RSH) / (N/FOH + (NUPd + NPS)/RSH + NUPd/SHd)", _DEMAND
    ),
    "FOHd": Term("forced outage hours in demand: f × FOH", _DEMAND),
    "EFDHd": Term(
        "the part of EFDH in demand; EFDH × SHd / AH where that is not on record",
        _missing("forced derated hours. A blank total counts as unknown, and not as zero"),
        "equivalent_forced_derated_demand_h",
    ),
    "GEN": Term("net generation, MWh", _missing("net generation"), "net_generation_mwh"),
    "NMC": Term("net maximum capacity, MW", "The unit's capacity is not known.", "capacity_mw"),
}


def gads_terms(
    hours: Mapping[str, Floats], conventions: Conventions, *, without_omc: bool = False
) -> dict[str, Floats]:
    """`hours` holds the columns of `unit_hours`, and `capacity_mw`."""
    t = {symbol: hours[term.column] for symbol, term in TERMS.items() if term.column}
    t["N"] = hours["forced_outages"] + np.nan_to_num(hours["forced_outages_carried_in"])
    # Meter gaps are taken to be like the metered time. Starts from the meter have the same gaps.
    unknown_h = hours["unknown_duty_h"]
    scale = np.where(unknown_h > 0, ratio(t["AH"], t["AH"] - unknown_h), 1.0)
    t |= {symbol: t[symbol] * scale for symbol in ("SH", "RSH", "Sync", "Pump")}
    missed = np.where(np.isnan(t["NPS"]) & (scale > 1), scale, 1)
    t["NUG"] = t["NUG"] * missed
    starts = {"service_h": t["NUG"]} | {
        duty: np.nan_to_num(hours[name]) * missed
        for duty, name in (("condensing_h", "condensing_starts"), ("pumping_h", "pump_starts"))
    }
    t["NUP"] = np.sum(list(starts.values()), axis=0)
    t["NUPd"] = np.sum([starts[name] for name in conventions.demand_columns], axis=0)
    if without_omc:
        _leave_out_omc(t, hours, conventions)
    by_column = {"service_h": t["SH"], "condensing_h": t["Sync"], "pumping_h": t["Pump"]}
    t["SHd"] = np.sum([by_column[name] for name in conventions.demand_columns], axis=0)

    def spread(derated_h: Floats, state_h: Floats) -> Floats:
        return np.where(derated_h == 0, 0 * state_h, derated_h * ratio(state_h, t["AH"]))

    t["EFDHRS"] = np.where(np.isnan(t["EFDHRS"]), spread(t["EFDH"], t["RSH"]), t["EFDHRS"])
    t["EMDHRS"] = np.where(np.isnan(t["EMDHRS"]), spread(t["EMDH"], t["RSH"]), t["EMDHRS"])
    proportional = np.isnan(t["EFDHd"]) | (conventions.derated_demand == "proportional")
    t["EFDHd"] = np.where(proportional, spread(t["EFDH"], t["SHd"]), t["EFDHd"])
    return t | demand_terms(t)


def demand_terms(t: Mapping[str, Floats]) -> dict[str, Floats]:
    # Time with no reserve shutdown is all in demand, so f is 1 whatever the counts.
    failed = np.nan_to_num(t["NPS"])
    leaving = ratio(t["N"], t["FOH"]) + ratio(t["NUPd"] + failed, t["RSH"])
    f = ratio(leaving, leaving + ratio(t["NUPd"], t["SHd"]))
    f = np.where((t["RSH"] == 0) | (t["SHd"] == 0), 1.0, f)
    return {"f": f, "FOHd": np.where(t["FOH"] == 0, 0.0, f * t["FOH"])}


def _leave_out_omc(
    t: dict[str, Floats], hours: Mapping[str, Floats], conventions: Conventions
) -> None:
    for symbol, column in {
        "FOH": "omc_forced_outage_h",
        "EDH": "omc_derated_h",
        "EFDH": "omc_forced_derated_h",
        "EFDHRS": "omc_forced_derated_reserve_h",
        "EFDHd": "omc_forced_derated_demand_h",
        "N": "omc_forced_outages",
        "NPS": "omc_failed_starts",
    }.items():
        t[symbol] = np.maximum(t[symbol] - hours[column], 0)
    freed_h = hours["omc_outage_h"]
    shares: dict[str, Floats | float] = {
        "service": 0.0,
        "reserve_shutdown": 1.0,
        "proportional": np.nan_to_num(ratio(t["RSH"], t["AH"])),
    }
    idle_share = shares[conventions.omc_hours]
    t["AH"] = t["AH"] + freed_h
    t["RSH"] = t["RSH"] + freed_h * idle_share
    t["SH"] = t["SH"] + freed_h * (1 - np.asarray(idle_share))
