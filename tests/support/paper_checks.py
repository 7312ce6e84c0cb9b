"""Each figure of the papers: as printed, as it should be, and as firmcap computes it."""

from dataclasses import dataclass

import numpy as np

from firmcap import models as m
from firmcap.models.units.standby import down_when_needed, just_started, start_failure

from . import paper_values as paper


@dataclass(frozen=True)
class Check:
    case: str
    quantity: str
    printed: str
    right: str
    computed: float

    @property
    def holds(self):
        """To the last digit that the right value is given to."""
        return abs(self.computed - float(self.right)) <= 0.51 * 10.0 ** -len(
            self.right.partition(".")[2]
        )


def checks(case, quantities, printed, right, computed):
    right = right.split()
    printed = printed.split() or ["–"] * len(right)
    rows = zip(quantities, printed, right, np.ravel(computed), strict=True)
    return [Check(case, *row[:3], float(row[3])) for row in rows]


def _states(case, chain, printed, right):
    return checks(
        case, [f"P{state.value}" for state in chain.states], printed, right, chain.stationary()
    )


def _indicators(case, found, **wanted):
    return [Check(case, name, *pair, float(found[name])) for name, pair in wanted.items()]


def peak_plant_checks():
    rates = m.peaker_from_totals(**paper.PLANT_B_TOTALS)
    chain = m.four_state(**rates)
    found = m.peaker_indicators(chain)
    totals = {
        name: paper.PLANT_B_TOTALS[name] for name in ("service_h", "available_h", "forced_outage_h")
    }
    found |= m.peaker_estimators(xi=found["xi"], **totals)
    means = [1 / rates[f"{name}_rate_per_h"] for name in ("failure", "release", "need")]
    printed_b = "0.27020 0.01963 0.63764 0.07253"
    rounded = m.four_state(**paper.FOUR_B)
    six_a, six_b = m.six_state(**paper.SIX_A), m.six_state(**paper.SIX_B)
    from_totals, from_rates = (
        "Four states, plant B, from its totals",
        "Four states, plant B, from the rounded rates",
    )
    return [
        *checks(from_totals, "gYX", "714.3 84.9 34.7", "714.44 84.948 34.686", means),
        *_states(from_totals, chain, printed_b, "0.270305 0.019628 0.637551 0.072515"),
        *_indicators(
            from_totals,
            found,
            xi=("0.78705", "0.78698"),
            for_p_estimate=("0.10286", "0.10285"),
            running_probability_estimate=("0.60901", "0.60901"),
            failure_probability_estimate=("0.08871", "0.08871"),
            mean_reserve_h=("84.962", "34.7"),
        ),
        *_states(from_rates, rounded, printed_b, "0.270204 0.019626 0.637636 0.072534"),
        *_indicators(
            from_rates,
            m.peaker_indicators(rounded),
            **{"for": ("0.12628", "0.12628")},
            for_p=("0.10448", "0.10214"),
            failure_probability=("0.09216", "0.09216"),
            failed_needed_frequency_per_h=("0.00192", "0.00192"),
            running_frequency_per_h=("0.00840", "0.00840"),
            failure_frequency_per_h=("0.00135", "0.00135"),
            mean_run_h=("75.930", "75.930"),
        ),
        *_states(
            "Four states, plant A",
            m.four_state(**paper.FOUR_A),
            "",
            "0.399960 0.014680 0.553451 0.031909",
        ),
        *_states(
            "Six states, plant A",
            six_a,
            "0.39638 0.01637 0.55333 0.02936 0.00065 0.00391",
            "0.397731 0.016348 0.552675 0.029327 0.000561 0.003358",
        ),
        *_indicators(
            "Six states, plant A",
            m.peaker_indicators(six_a),
            failure_probability=("0.05029", "0.049594"),
            failure_frequency_per_h=("0.00399", "0.003685"),
            mean_repair_rate_per_h=("0.07937", "0.074298"),
        ),
        *_states(
            "Six states, plant B",
            six_b,
            "0.26644 0.01787 0.63571 0.06092 0.00324 0.01582",
            "0.269245 0.017866 0.635975 0.060928 0.002720 0.013267",
        ),
        *_indicators(
            "Six states, plant B",
            m.peaker_indicators(six_b),
            failure_probability=("0.09785", "0.094780"),
            failure_frequency_per_h=("0.00143", "0.001347"),
            mean_repair_rate_per_h=("0.01466", "0.014213"),
        ),
        *_states(
            "Seven states, plant A",
            m.seven_state(**paper.SEVEN_A),
            "0.39916 0.01547 0.55171 0.03100 0.00023 0.00098 0.00145",
            "0.399167 0.015473 0.551727 0.030997 0.000233 0.000978 0.001426",
        ),
        *_states(
            "Seven states, plant B",
            m.seven_state(**paper.SEVEN_B),
            "0.26864 0.02116 0.63189 0.07027 0.00113 0.00263 0.00429",
            "0.268667 0.021163 0.631953 0.070275 0.001128 0.002632 0.004181",
        ),
    ]


def other_unit_checks():
    turbine = m.rapid_start(**paper.GAS_TURBINE)
    later = down_when_needed(turbine.transient(50 / 60, just_started(turbine)))
    return [
        *_states(
            "Pumped storage, eight states",
            m.pumped_storage(**paper.PUMPED),
            "",
            "0.480505 0.244960 0.005043 0.007205 0.002118 0.245442 0.006837 0.007889",
        ),
        *checks(
            "Rapid-start gas turbine",
            ["Pfs", "P(down) after 50 min, matrix exponential"],
            "0.195122 –",
            "0.195122 0.209835",
            [start_failure(turbine), later],
        ),
    ]


SECTIONS = {
    "Peaking units": peak_plant_checks,
    "Pumped-storage and standby units": other_unit_checks,
}
