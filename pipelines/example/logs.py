"""Synthetic outage logs: a walk through each unit's Markov chain, written as a plant would."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...models.markov.chain import Chain
from ...models.uncertainty.draws import stream
from .weather import SEED, ZONE, temperature_c

YEARS = (2022, 2023, 2024)
START = pd.Timestamp("2022-01-01", tz=ZONE)
WINDOW_H = (pd.Timestamp("2025-01-01", tz=ZONE) - START) / pd.Timedelta(hours=1)
_CAUSES = {
    "steam": {
        "1000": "Furnace wall leak",
        "0253": "Mill trouble",
        "3410": "Feedwater pump",
        "4240": "Turbine bearing",
    },
    "turbine": {"5070": "Combustor trouble", "5246": "Control system", "4520": "Stator windings"},
    "water": {"7050": "Turbine governor", "7110": "Intake trash rack", "4600": "Exciter"},
}
_GRID_FAULT = {"9300": "Transmission fault"}
Row = dict[str, Any]


class Overhaul(NamedTuple):
    first_day: str  # each year, as in "04-15"
    days: int


@dataclass(frozen=True)
class Plant:
    unit_id: str
    capacity_mw: float
    family: str
    chain: Chain
    # Each state's event code, in order; "" is service, and "U2?" is service with such a fault.
    codes: tuple[str, ...]
    overhaul: Overhaul | None = None
    deratings_per_yr: float = 0
    # How much likelier a failure is for each degree below 5 °C.
    cold_effect: float = 0


def _time(hour: float) -> pd.Timestamp:
    return START + pd.Timedelta(minutes=round(hour * 60))


def _walk(plant: Plant, speed_up: Callable[[float], float]) -> Iterator[tuple[float, float, str]]:
    random, rates = stream(SEED, "walk", plant.unit_id), np.maximum(plant.chain.generator(), 0)
    state, now = 0, 0.0
    fails = np.array([code == "U1" for code in plant.codes])
    while now < WINDOW_H:
        leaving = rates[state] * np.where(fails & ~fails[state], speed_up(now), 1)
        # The weather changes daily, so a stay is drawn again at least that often.
        stay = max(random.exponential(1 / leaving.sum()), 0.1)
        yield now, min(now + min(stay, 24), WINDOW_H), plant.codes[state]
        now += min(stay, 24)
        if stay < 24:
            state = int(np.searchsorted(np.cumsum(leaving), random.random() * leaving.sum()))


@dataclass
class Spell:
    """A stretch of time with one event code, in hours from `START`."""

    code: str
    start: float
    end: float
    fault_found: float | None = None


def _overhauls_h(plant: Plant) -> list[tuple[float, float]]:
    if not plant.overhaul:
        return []
    first_days = (pd.Timestamp(f"{year}-{plant.overhaul.first_day}", tz=ZONE) for year in YEARS)
    starts = ((day - START) / pd.Timedelta(hours=1) for day in first_days)
    return [(start, start + 24 * plant.overhaul.days) for start in starts]


def spells(plant: Plant) -> list[Spell]:
    """The unit's history, with the overhauls cut in."""
    cold = np.maximum(5 - temperature_c()["2022":].to_numpy(), 0)
    overhauls, merged = _overhauls_h(plant), list[Spell]()
    for begin, end, walked_code in _walk(
        plant, lambda hour: np.exp(plant.cold_effect * cold[int(hour // 24)])
    ):
        cuts = (edge for span in overhauls for edge in span if begin < edge < end)
        for low, high in pairwise(sorted({begin, end, *cuts})):
            code = "PO" if any(first <= low < last for first, last in overhauls) else walked_code
            last_code = merged[-1].code if merged else None
            if code == "U1" and last_code in ("SF", "U2", "U3", "MO"):
                code = last_code
            if code == "U1" and last_code and last_code.endswith("?"):
                merged.append(Spell(last_code[:2], low, high, fault_found=merged[-1].start))
            elif code == last_code:
                merged[-1].end = high
            else:
                is_failed_start = code == "U1" and last_code in ("RS", "HR")
                merged.append(Spell("SF" if is_failed_start else code, low, high))
    return merged


def events(plant: Plant) -> list[Row]:
    random, rows = stream(SEED, "events", plant.unit_id), []

    def row(code: str, begin: float, end: float) -> Row:
        causes = _GRID_FAULT if code == "U1" and random.random() < 0.08 else _CAUSES[plant.family]
        cause = list(causes)[int(random.random() * len(causes))]
        cause_columns = {"cause_code": cause, "description": f"{causes[cause]} (synthetic)"}
        cause_columns = (
            {"cause_code": "1800", "description": "Overhaul (synthetic)"}
            if code == "PO"
            else cause_columns
        )
        times = {"start": _time(begin), "end": _time(end)}
        return {
            "unit_id": plant.unit_id,
            "event_type": code,
            **times,
            **({} if code in ("RS", "HR", "PU") else cause_columns),
        }

    for spell in spells(plant):
        if spell.code and not spell.code.endswith("?"):
            rows.append(row(spell.code, spell.start, spell.end))
            if spell.fault_found is not None:
                rows[-1]["fault_found"] = _time(spell.fault_found)
    for _ in range(round(3 * plant.deratings_per_yr)):
        begin, left = random.random() * (WINDOW_H - 400), 0.5 if random.random() < 0.3 else 0.8
        length_h = 1 + min(random.exponential(36), 390)
        rows.append(row("D1", begin, begin + length_h) | {"available_mw": left * plant.capacity_mw})
    return [event for event in rows if event["end"] > event["start"]]


def metered(plant: Plant) -> "pd.Series[float]":
    """Hourly mean output, at 90% of capacity while in service."""
    runs = [spell for spell in spells(plant) if not spell.code]
    edges = [edge for spell in runs for edge in (spell.start, spell.end)]
    run_h = np.repeat(np.cumsum([0, *(spell.end - spell.start for spell in runs)]), 2)[1:-1]
    share = np.diff(np.interp(np.arange(WINDOW_H + 1), edges, run_h))
    return pd.Series(
        (0.9 * plant.capacity_mw * share).round(1),
        pd.date_range(START, periods=len(share), freq="h"),
    )
