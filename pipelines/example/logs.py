"""Synthetic outage logs: a walk through each unit's Markov chain, written as a plant would."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from ...models.markov.chain import Chain
from ...models.uncertainty.draws import stream
from .weather import SEED, ZONE, temperature_c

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


@dataclass(frozen=True)
class Plant:
    unit_id: str
    capacity_mw: float
    family: str
    chain: Chain
    # Each state's event code, in order; "" is service, and "U2?" is service with such a fault.
    codes: tuple[str, ...]
    overhaul: tuple[str, int] | None = None  # its first day each year, and its length in days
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


def spells(plant: Plant) -> list[Row]:
    """Stretches of one code, with the overhauls cut in."""
    cold = np.maximum(5 - temperature_c()["2022":].to_numpy(), 0)
    planned = [
        (
            (
                first := (pd.Timestamp(f"{year}-{plant.overhaul[0]}", tz=ZONE) - START)
                / pd.Timedelta(hours=1)
            ),
            first + 24 * plant.overhaul[1],
        )
        for year in (2022, 2023, 2024)
        if plant.overhaul
    ]
    merged: list[Row] = []
    for begin, end, code in _walk(
        plant, lambda hour: np.exp(plant.cold_effect * cold[int(hour // 24)])
    ):
        edges = sorted(
            {begin, end, *(edge for span in planned for edge in span if begin < edge < end)}
        )
        for low, high in pairwise(edges):
            own = "PO" if any(first <= low < last for first, last in planned) else code
            fault = merged[-1] if merged and merged[-1]["code"].endswith("?") else None
            if merged and own == "U1" and merged[-1]["code"] in ("SF", "U2", "U3", "MO"):
                own = merged[-1]["code"]
            if fault and own == "U1":
                merged.append(
                    {"code": fault["code"][:2], "start": low, "end": high, "found": fault["start"]}
                )
            elif merged and merged[-1]["code"] == own:
                merged[-1]["end"] = high
            else:
                from_reserve = own == "U1" and bool(merged) and merged[-1]["code"] in ("RS", "HR")
                merged.append({"code": "SF" if from_reserve else own, "start": low, "end": high})
    return merged


def events(plant: Plant) -> list[Row]:
    random, rows = stream(SEED, "events", plant.unit_id), []

    def row(code: str, begin: float, end: float) -> Row:
        causes = _GRID_FAULT if code == "U1" and random.random() < 0.08 else _CAUSES[plant.family]
        cause = list(causes)[int(random.random() * len(causes))]
        why = {"cause_code": cause, "description": f"{causes[cause]} (synthetic)"}
        why = {"cause_code": "1800", "description": "Overhaul (synthetic)"} if code == "PO" else why
        times = {"start": _time(begin), "end": _time(end)}
        return {
            "unit_id": plant.unit_id,
            "event_type": code,
            **times,
            **({} if code in ("RS", "HR", "PU") else why),
        }

    for spell in spells(plant):
        if spell["code"] and not spell["code"].endswith("?"):
            found = {"fault_found": _time(spell["found"])} if "found" in spell else {}
            rows.append(row(spell["code"], spell["start"], spell["end"]) | found)
    for _ in range(round(3 * plant.deratings_per_yr)):
        begin, left = random.random() * (WINDOW_H - 400), 0.5 if random.random() < 0.3 else 0.8
        length_h = 1 + min(random.exponential(36), 390)
        rows.append(row("D1", begin, begin + length_h) | {"available_mw": left * plant.capacity_mw})
    return [r for r in rows if r["end"] > r["start"]]


def metered(plant: Plant) -> "pd.Series[float]":
    """Hourly mean output, at 90% of capacity while in service."""
    runs = [spell for spell in spells(plant) if not spell["code"]]
    edges = [spell[side] for spell in runs for side in ("start", "end")]
    run_h = np.repeat(np.cumsum([0, *(spell["end"] - spell["start"] for spell in runs)]), 2)[1:-1]
    share = np.diff(np.interp(np.arange(WINDOW_H + 1), edges, run_h))
    return pd.Series(
        (0.9 * plant.capacity_mw * share).round(1),
        pd.date_range(START, periods=len(share), freq="h"),
    )
