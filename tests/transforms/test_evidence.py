"""The evidence from a timeline, against plain counts on a grid of hours."""

from dataclasses import replace
from datetime import date
from itertools import groupby, pairwise

import numpy as np
import pandas as pd
import pytest

from firmcap.models import kernels
from firmcap.transforms import Conventions, Window, events_to_timeline, stages
from firmcap.transforms.estimates.evidence import join_evidence
from firmcap.transforms.estimates.fleet_parameters import estimate_parameters
from firmcap.transforms.estimates.gathering import gather_evidence
from firmcap.transforms.estimates.index_intervals import index_intervals
from firmcap.transforms.estimates.posterior import Estimation
from firmcap.transforms.indices.hours import unit_hours
from firmcap.transforms.reference import class_averages

WINDOW = Window(date(2021, 1, 1), date(2024, 1, 1))
ORIGIN, YEAR_H, CAPACITY_MW = pd.Timestamp("2021-01-01", tz="UTC"), 8760, [100.0, 40.0, 250.0]
# The share of the capacity that each event takes by force. "" is service.
LOSS = {"": 0, "RS": 0, "U1": 1, "D1": 0.25, "PO": np.nan}
UNITS = pd.DataFrame({"unit_id": list("ABC"), "capacity_mw": CAPACITY_MW})


def from_grid(grid):
    """The evidence and the rest, from each unit's event type in each hour."""
    rows = []
    for (unit, mw), hours in zip(UNITS.to_numpy(), grid, strict=True):
        for code, start, stop in spells(hours):
            times = [ORIGIN + pd.Timedelta(hours=hour) for hour in (start, stop)]
            rows += [(unit, code, *times, 0.75 * mw if code == "D1" else np.nan)] * bool(code)
    events = pd.DataFrame(rows, columns=["unit_id", "event_type", "start", "end", "available_mw"])
    records, [(group, timeline)] = stages._by_group(
        events_to_timeline(events, UNITS, WINDOW), UNITS, WINDOW
    )
    hours = unit_hours(group, timeline, Conventions())[0]
    evidence = join_evidence([gather_evidence(group, timeline, hours, 2, by_day=False)])
    return evidence, records, hours


def spells(values):
    start = 0
    for value, run in groupby(values.tolist()):
        yield value, start, (start := start + len(list(run)))


@pytest.fixture(scope="module")
def grid():
    rng = np.random.default_rng(1)
    stays = (np.repeat(rng.choice(list(LOSS), 400), rng.integers(1, 200, 400)) for _ in "ABC")
    return np.array([hours[: 3 * YEAR_H] for hours in stays])


@pytest.fixture(scope="module", params=[0, np.inf], ids=["compiled", "as it comes"])
def evidence(grid, request):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(kernels, "FEWEST_COMPILED", request.param)
        return from_grid(grid)[0]


def test_moves_and_hours_fall_in_their_years(grid, evidence):
    def by_year(flags):
        return flags.reshape(3, 3, YEAR_H).sum(axis=-1)

    before = np.column_stack([grid[:, :1], grid[:, :-1]])
    repairs, out_h = evidence.counted["two_state"]["repair_rate_per_h"].by_block
    np.testing.assert_array_equal(repairs, by_year((before == "U1") & (grid != "U1")))
    np.testing.assert_array_equal(out_h, by_year(grid == "U1"))
    calls, reserve_h = evidence.counted["four_state"]["need_rate_per_h"].by_block
    np.testing.assert_array_equal(calls, by_year((before == "RS") & np.isin(grid, ["", "D1"])))
    np.testing.assert_array_equal(reserve_h, by_year(grid == "RS"))


def test_the_derated_model_looks_past_planned_outages(grid, evidence):
    moves, _ = evidence.counted["derated"]["derated_1_to_out_per_h"].total
    expected = [list(pairwise(hours[hours != "PO"])).count(("D1", "U1")) for hours in grid]
    assert moves.tolist() == expected
    np.testing.assert_allclose(evidence.level_share[:, :2], [[1, 0.75]] * 3)


def test_the_forced_losses_are_those_of_the_hours(grid, evidence):
    loss_mw = np.vectorize(LOSS.get, otypes=[float])(grid) * np.c_[CAPACITY_MW]
    mean_mw, losses = np.nanmean(loss_mw, axis=1), evidence.losses
    np.testing.assert_allclose(losses.mean_mw, mean_mw)
    np.testing.assert_allclose(losses.variance_mw2, np.nanvar(loss_mw, axis=1))
    residual_mw = loss_mw - mean_mw[:, None]
    expected = np.nansum(residual_mw, axis=0)[~np.isnan(loss_mw).all(axis=0)]
    np.testing.assert_allclose(evidence.hourly_losses.residual_mw, expected, atol=1e-9)
    for unit, hours in enumerate(residual_mw):
        hours = hours[~np.isnan(hours)]
        areas = np.array([hours[start:stop].sum() for _, start, stop in spells(hours > 0)])
        assert losses.spells[unit] == (areas > 0).sum()
        assert losses.persistence_h[unit] == pytest.approx(areas @ areas / (4 * hours @ hours))


def test_rounding_error_does_not_move_the_interval_of_a_unit_with_one_outage():
    grid = np.full((3, 3 * YEAR_H), "", dtype="U2")
    grid[:, 1000:1100] = "U1"
    evidence, records, hours = from_grid(grid)
    fitted = estimate_parameters(records, evidence, class_averages(), Estimation())
    totals, failure = hours[hours["period"] == "total"], fitted.observed["failure_rate_per_h"]
    ends = []
    for error in (-1e-15, 0, 1e-15):
        nudged = {"failure_rate_per_h": replace(failure, dispersion=failure.dispersion + error)}
        case = replace(fitted, observed=fitted.observed | nudged)
        ends.append(index_intervals(totals, case, Conventions())[0])
    np.testing.assert_allclose(ends, [ends[1]] * 3)
