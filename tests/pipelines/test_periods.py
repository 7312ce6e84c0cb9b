"""`periods` in `[study]` chooses rows, and changes no figure."""

import pandas as pd
import pytest

from firmcap.pipelines import UsageError, analyse
from support import YEAR, monthly_study, rerun

BY_PERIOD = ("unit_hours", "unit_indices", "fleet_indices")


@pytest.fixture(scope="module")
def with_every_period(tmp_path_factory):
    return rerun(monthly_study(tmp_path_factory.mktemp("every")))


@pytest.mark.parametrize(
    ("periods", "names"),
    [
        ("[]", ["total"]),
        ('["quarter", "year"]', ["total", "2024", *(f"2024-Q{n}" for n in (1, 2, 3, 4))]),
    ],
)
def test_a_study_gets_the_rows_of_its_periods_alone(tmp_path, with_every_period, periods, names):
    release = rerun(monthly_study(tmp_path, f"{YEAR}\nperiods = {periods}"))
    assert release["unit_indices"]["period"].unique().tolist() == names
    for name in with_every_period:
        expected = with_every_period[name]
        if name in BY_PERIOD:
            expected = expected[expected["period"].isin(names)].reset_index(drop=True)
        pd.testing.assert_frame_equal(release[name], expected, obj=name)


def test_a_target_for_a_period_that_is_left_out_is_refused(tmp_path):
    target = '[[targets]]\nindicator = "af"\nminimum = 0.9\nperiod = "month"\n'
    with pytest.raises(UsageError, match='Add "month" to it'):
        rerun(monthly_study(tmp_path, f'{YEAR}\nperiods = ["year"]', target))


def test_a_groups_null_has_the_reason_of_its_own_units():
    units = pd.DataFrame(
        {"unit_id": list("ABC"), "capacity_mw": 10, "technology": ["logged", "logged", "totals"]}
    )
    log = pd.DataFrame(
        {"unit_id": ["A", "B"], "event_type": "U1", "start": "2024-01-05", "end": "2024-01-06"}
    )
    totals = {"period_start": "2024-01-01", "period_end": "2024-02-01", "forced_outage_h": 4}
    result = analyse(
        units=units.assign(kind=["peaker", "peaker", "base"]),
        events=log,
        statistics=pd.DataFrame([{"unit_id": "C", "service_h": 740} | totals]),
        study={"start": "2024-01-01", "end": "2024-02-01", "timezone": "UTC", "periods": []},
    )
    notes = result.table("fleet_indices", indicator="xfor").set_index("member")["note"]
    assert notes["logged"].startswith("Service hours are not known")
    assert notes["totals"].startswith("Based on totals")
