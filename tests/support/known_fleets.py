"""Synthetic fleets whose LOLE is known, and the logs that they might have written.

Nothing here calls the product: the truth is a plain convolution, and a log a plain random walk.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from . import simulated_logs
from .simulated_logs import ORIGIN

# A week: a daily swing, and a lighter weekend.
_HOURS = np.arange(168)
SHAPE = (0.85 - 0.15 * np.cos(2 * np.pi * _HOURS / 24)) * np.where(_HOURS < 120, 1, 0.9)


class Truth:
    """For a fleet with `states`: each unit's probabilities, by whole megawatts available."""

    def lole_h(self, load_mw):
        chance = np.ones(1)
        for states in self.states:
            chance = sum(np.pad(chance, (mw, max(states) - mw)) * p for mw, p in states.items())
        return np.cumsum(chance)[np.ceil(load_mw).astype(int) - 1].sum()

    def load_at(self, lole_h):
        """The week's load that gives about this LOLE."""
        low, high = 0, sum(map(max, self.states))
        for _ in range(16):
            peak = (low + high) / 2
            low, high = (peak, high) if self.lole_h(peak * SHAPE) < lole_h else (low, peak)
        return np.round(low * SHAPE) + 0.5


@dataclass(frozen=True)
class KnownFleet(Truth):
    """Two-state units that always run."""

    capacity_mw: np.ndarray
    outage_rate: np.ndarray
    repair_h: np.ndarray
    technology: np.ndarray | str = ""

    @property
    def names(self):
        return np.array([f"U{number:03}" for number in range(len(self.capacity_mw))])

    @property
    def units_csv(self):
        columns = {"unit_id": self.names, "capacity_mw": self.capacity_mw, "kind": "base"}
        return pd.DataFrame(columns | {"technology": self.technology}).to_csv(index=False)

    @property
    def states(self):
        return [{mw: 1 - q, 0: q} for mw, q in zip(self.capacity_mw, self.outage_rate, strict=True)]

    def outages(self, years, seed):
        """Each outage's unit, start and end, in hours. Each unit begins in its long-run state."""
        rng, horizon_h, parts = np.random.default_rng(seed), years * 8784, []
        for out, repair_h in zip(self.outage_rate, self.repair_h, strict=True):
            up_h = repair_h * (1 - out) / out
            stays = rng.exponential([up_h, repair_h], (int(2 * horizon_h / up_h) + 30, 2))
            stays[0, 0] *= rng.random() > out
            start, end = np.cumsum(stays).reshape(-1, 2).T
            parts.append(np.c_[np.where(start, start, -1), end][start < horizon_h])
        rows = pd.DataFrame(np.vstack(parts), columns=["start", "end"])
        return rows.assign(unit_id=np.repeat(self.names, list(map(len, parts))))

    def log_csv(self, years, seed):
        return log_csv(self.outages(years, seed))


def log_csv(outages):
    times = {
        side: (ORIGIN + pd.to_timedelta(outages[side], unit="h")).dt.round("s")
        for side in ("start", "end")
    }
    rows = outages.assign(event_type="U1", **times)
    return rows[rows["end"] > rows["start"]].to_csv(index=False)


class MixedFleet(Truth):
    """Ten peakers that can fail to start, and ten units with two derated levels, all of 100 MW."""

    def __init__(self, seed):
        rng, self.chains = np.random.default_rng(seed), {}
        for number, (fails, repairs, starts) in enumerate(rng.lognormal(0, 0.4, (10, 3))):
            peaker = {"need_rate_per_h": 0.02, "release_rate_per_h": 0.06}
            peaker |= {
                "failure_rate_per_h": 0.002 * fails,
                "start_failure_probability": 0.03 * starts,
            }
            self.chains[f"P{number}"] = simulated_logs.peaker(peaker, 0.02 * repairs, 0.15)
        for number, (fails, repairs, derates) in enumerate(rng.lognormal(0, 0.4, (10, 3))):
            rates = {"full_to_out": 0.0007 * fails, "out_to_full": 0.02 * repairs}
            rates |= {"full_to_derated_1": 0.001 * derates, "derated_1_to_full": 0.015}
            rates |= {"full_to_derated_2": 0.0005 * derates, "derated_2_to_full": 0.02}
            self.chains[f"D{number}"] = simulated_logs.derated(rates)
        self.states = [self._when_needed(rates) for rates, _ in self.chains.values()]
        self.units_csv = "unit_id,capacity_mw,technology\n" + "".join(
            f"{name},100,{'Gas turbine' if name[0] == 'P' else 'Coal'}\n" for name in self.chains
        )

    @staticmethod
    def _when_needed(rates):
        chance = long_run(rates)
        if "full" in chance:
            return {
                100: chance["full"],
                70: chance["derated_1"],
                40: chance["derated_2"],
                0: chance["out"],
            }
        out = (chance[3] + chance[5]) / (chance[2] + chance[3] + chance[5])
        return {100: 1 - out, 0: out}

    def log_csv(self, years, seed):
        return simulated_logs.log(self.chains, years * 8784, seed)


def long_run(rates):
    """Each state's probability, by least squares on the balance equations."""
    states = list(dict.fromkeys(source for source, _ in rates))
    flows = np.array([[rates.get((a, b), 0) for b in states] for a in states])
    balance = np.vstack([(flows - np.diag(flows.sum(axis=1))).T, np.ones(len(states))])
    return dict(zip(states, np.linalg.lstsq(balance, np.eye(len(states) + 1)[-1])[0], strict=True))


def like(units, outage_rate=0.05, repair_h=50.0):
    return KnownFleet(
        np.full(units, 100), np.full(units, outage_rate), np.full(units, repair_h), "Coal"
    )


def unlike(units, seed):
    """Three technologies. Within each, sizes, failure rates and repair times all differ."""
    rng, kind = np.random.default_rng(seed), np.arange(units) % 3
    repair_h = np.array([60, 30, 90])[kind] * rng.lognormal(0, 0.4, units)
    odds = np.array([8, 12, 3])[kind] * rng.lognormal(0, 0.6, units) * repair_h / 8760
    capacity = np.round(np.array([30, 15, 8])[kind] * rng.uniform(0.5, 1.5, units)).astype(int)
    technology = np.array(["Coal", "Combined cycle", "Hydro"])[kind]
    return KnownFleet(capacity * 10, odds / (1 + odds), repair_h, technology)


def rts_79():
    """The IEEE Reliability Test System's 32 units, with no technology stated."""
    rows = np.repeat(
        [
            *([12, 0.02, 60], [20, 0.1, 50], [50, 0.01, 20], [76, 0.02, 40], [100, 0.04, 50]),
            *([155, 0.04, 40], [197, 0.05, 50], [350, 0.08, 100], [400, 0.12, 150]),
        ],
        [5, 4, 6, 4, 3, 4, 3, 1, 2],
        axis=0,
    )
    return KnownFleet(rows[:, 0].astype(int), rows[:, 1], rows[:, 2])
