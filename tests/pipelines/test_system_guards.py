"""Studies whose risk would be understated are refused, or say so."""

import pandas as pd
import pytest

from firmcap.pipelines import UsageError, analyse
from firmcap.transforms.system.caveats import sentences

HOURS = pd.date_range("2023-01-02", periods=168, freq="h")
LOAD = ([50.0] * 20 + [130.0] * 4) * 7


def fleet(**second):
    first = {"unit_id": "G", "capacity_mw": 100, "forced_outage_rate": 0, "mttr_h": 10, "area": "N"}
    return pd.DataFrame([first, first | {"unit_id": "W", "capacity_mw": 40} | second])


def headline(result, indicator="lole_h"):
    rows = result.table("system_indices", period="total", indicator=indicator)
    return rows[rows["headline"]].iloc[0]


@pytest.mark.parametrize("unit", [{"technology": "Solar PV"}, {"kind": "pumped_storage"}])
def test_a_unit_that_counts_as_firm_is_named_and_meets_no_target(unit):
    result = analyse(
        units=fleet(**unit),
        load=pd.Series(LOAD, HOURS),
        demand_response=[{"power_mw": 1, "energy_mwh": 4}],
        adequacy={"simulated_years": 10},
        targets=[{"indicator": "lole_h", "level": "system", "maximum": 3}],
    )
    assert "of W is counted as firm" in headline(result)["note"]
    assert result["targets"]["verdict"].tolist() == ["unknown"]


def test_a_load_that_no_area_has_is_refused():
    load = pd.Series(LOAD, HOURS)
    with pytest.raises(UsageError, match='"S" has no load, and no area has the series "South"'):
        analyse(
            units=fleet(area="S"),
            load={"N": load, "South": load},
            areas=[{"name": "N"}, {"name": "S"}],
            adequacy={},
        )


def with_wind(units, **study):
    wind = [pd.Series(30.0, HOURS), {"unit": "W"}]
    return analyse(units=units, load={"N": pd.Series(LOAD, HOURS)}, wind=wind, **study)


def test_wind_in_another_area_than_its_unit_is_refused():
    areas = [{"name": "N", "wind": ["wind"]}, {"name": "S"}]
    with pytest.raises(UsageError, match="whose unit W is elsewhere"):
        with_wind(fleet(area="S", kind="wind"), areas=areas, adequacy={})


def test_measured_wind_says_that_its_units_dates_are_not_applied():
    units = fleet(kind="wind", retired="2020-01-01")
    result = with_wind(units, adequacy={"wind": ["wind"], "load": "N"})
    assert "Measured output stands for W" in headline(result)["note"]


def test_payback_within_a_part_of_a_step():
    result = analyse(
        units=fleet().head(1),
        load=pd.Series([130.0, 50.0] * 42, HOURS[::2]),
        demand_response=[{"power_mw": 30, "energy_mwh": 60, "payback_h": 1}],
        adequacy={"simulated_years": 10},
    )
    # Of the 60 MWh that are owed each time, one hour at 30 MW repays half.
    assert headline(result, "eens_mwh")["value"] == pytest.approx(42 * 30)


def test_the_credit_of_a_series_with_no_power_is_refused_by_its_name():
    with pytest.raises(UsageError, match='"solar" gives no power'):
        analyse(
            units=fleet(),
            load=pd.Series(LOAD, HOURS),
            solar=pd.Series(0.0, HOURS),
            adequacy={"solar": ["solar"], "capacity_credit": ["solar"]},
        )


def test_a_schedule_applies_to_a_unit_that_has_only_capacity_states():
    states = pd.DataFrame(
        [("G", 100, 1), ("W", 40, 0.9), ("W", 0, 0.1)],
        columns=["unit_id", "available_mw", "probability"],
    )
    schedule = {"unit_id": "W", "start": "2023-01-02", "end": "2023-01-04", "available_mw": 0}
    result = analyse(
        capacity_states=states,
        capacity_schedule=pd.DataFrame([schedule]),
        load=pd.Series(LOAD, HOURS),
        adequacy={},
    )
    # Each day has four hours that need W. It is away for two days, and out a tenth of the rest.
    assert headline(result)["value"] == pytest.approx(2 * 4 + 5 * 4 * 0.1)


def test_a_note_is_split_into_sentences_but_not_within_a_name():
    parts = ["St. Clair No. 2 is out for 1.5 h.", "gt1: It is late.", "See unit G.", "3 are left."]
    assert sentences(" ".join(parts)) == parts
    assert sentences("") == []
