"""What the hierarchical model promises, from a unit's rates to the fleet's figures."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from firmcap.pipelines import UsageError
from firmcap.transforms.estimates.pooled_rates import OutageHours, Sample, pool_hours
from firmcap.transforms.estimates.priors import UnitClasses
from firmcap.transforms.reference import class_averages
from support import figures, known_fleets, publish, series_csv

YEAR = 'timezone = "UTC"\nstart = 2015-01-01\nend = 2016-01-01'
WEEK = series_csv("load_mw", np.full(168, 50.0), "2015-01-05")


def log(**lengths_h):
    """Each unit's outages, three weeks apart, and at no time shared with another unit."""
    rows = [
        (unit, 500 * number + 53 * place + 24, 500 * number + 53 * place + 24 + length)
        for place, (unit, lengths) in enumerate(lengths_h.items())
        for number, length in enumerate(lengths)
    ]
    return known_fleets.log_csv(pd.DataFrame(rows, columns=["unit_id", "start", "end"]))


def coal(*names):
    return "unit_id,capacity_mw,kind,technology\n" + "".join(f"{n},100,base,Coal\n" for n in names)


def outage_rates(release):
    rows = release["capacity_states"].query("available_mw == 0")
    return rows.set_index("unit_id")["probability"]


def test_of_like_units_the_one_with_more_failures_is_worse(tmp_path):
    lengths = {f"N{count}": [5] * count for count in range(7)}
    release = publish(tmp_path, study=YEAR, units=coal(*lengths), events=log(**lengths))
    assert (np.diff(outage_rates(release), prepend=0) > 0).all()
    assert outage_rates(release).mean() == pytest.approx(15 / 8760, rel=0.1)


@pytest.mark.parametrize("event", ["U1", "SF"])
def test_of_like_peakers_too(tmp_path, event):
    day = known_fleets.ORIGIN + pd.to_timedelta(np.arange(0, 364, 2), unit="D")
    rows, hour = [], pd.Timedelta(hours=1)
    for count in range(5):
        idle = {"unit_id": f"N{count}", "start": day, "end": day + 38 * hour, "event_type": "RS"}
        start = day[count::30][:count] + (38 if event == "SF" else 41) * hour
        out = idle | {"start": start, "end": start + 5 * hour, "event_type": event}
        rows += [pd.DataFrame(idle), pd.DataFrame(out)]
    units = "unit_id,capacity_mw,kind\n" + "".join(f"N{count},100,peaker\n" for count in range(5))
    release = publish(tmp_path, study=YEAR, units=units, events=pd.concat(rows).to_csv(index=False))
    assert (np.diff(outage_rates(release), prepend=0) > 0).all()
    assert set(release["capacity_states"]["model"]) == {
        "six_state" if event == "SF" else "four_state"
    }


def test_one_more_outage_of_any_length_never_lowers_a_units_share_of_time_out():
    rng, averages = np.random.default_rng(1), class_averages()

    def odds(lengths, classes):
        hours, squares = (np.array([np.sum(of_unit**k) for of_unit in lengths]) for k in (1, 2))
        ones, rate = np.ones(len(hours)), classes.failures_per_service_h
        sample = Sample(hours, 8760 - hours, rate * classes.repair_h, classes.peers(ones > 0), 1)
        return pool_hours(OutageHours(sample, squares, ones), classes, rate, 2 * ones).value[0]

    for _ in range(60):
        size, repair_h = rng.choice([1, 2, 4, 12]), rng.choice([3, 20, 100])
        units = {"technology": rng.choice(["Coal", "Hydro"], size), "kind": "base"}
        units["capacity_mw"] = rng.choice([50.0, 400], size)
        classes = UnitClasses.of(pd.DataFrame(units), averages)
        lengths = [rng.exponential(repair_h, n) for n in rng.poisson(rng.choice([0.3, 5]), size)]
        more = [np.append(lengths[0], repair_h * rng.choice([0.05, 1, 5])), *lengths[1:]]
        assert odds(more, classes) > odds(lengths, classes)


@pytest.fixture(scope="module")
def many(tmp_path_factory):
    fleet = known_fleets.like(60, 1 / 21, 50)
    load_mw = fleet.load_at(1)
    release = publish(
        tmp_path_factory.mktemp("many"),
        study=YEAR,
        units=fleet.units_csv,
        events=fleet.log_csv(1, seed=1),
        load=series_csv("load_mw", load_mw, "2015-01-05"),
        more="[adequacy]\nsimulated_years = 20000\ncapacity_credit = ['U000']",
    )
    return release, fleet.lole_h(load_mw)


def test_the_fleets_expected_loss_is_its_recorded_one(many):
    recorded = figures(many[0], "fleet_indices", group="all", period="total")["fof"]
    assert outage_rates(many[0]).mean() == pytest.approx(recorded, rel=0.005)


def test_both_methods_give_the_lole_one_interval_with_the_value_near_its_middle(many):
    release, truth = many
    for name in ("lole_h", "eens_mwh", "lolf", "loss_duration_h"):
        rows = release.table("system_indices", period="total", indicator=name)
        exact, simulated = rows[["lower", "value", "upper"]].to_numpy()
        np.testing.assert_allclose(simulated, exact, rtol=0.2)
        assert np.log(exact[2] / exact[1]) == pytest.approx(np.log(exact[1] / exact[0]), rel=0.35)
        assert rows["headline"].tolist() == [True, False]
        assert name != "lole_h" or exact[0] < truth < exact[2]


def test_a_capacity_credit_has_an_interval(many, example):
    rows = example["capacity_credit"].set_index("indicator").drop("capacity_mw")
    assert ((rows["lower"] < rows["value"]) & (rows["value"] < rows["upper"])).all()
    exact = many[0].table("capacity_credit", indicator="risk_with").iloc[0]
    system = many[0].table("system_indices", period="total", indicator="lole_h").iloc[0]
    assert exact[["lower", "upper"]].tolist() == pytest.approx(system[["lower", "upper"]].tolist())


def test_every_value_lies_inside_its_interval(many, example):
    for release in (many[0], example):
        for name in release:
            rows = release[name].rename(columns={"probability": "value"} if "state" in name else {})
            if {"value", "lower", "upper"} <= set(rows):
                outside = (rows["value"] < rows["lower"]) | (rows["value"] > rows["upper"] + 1e-9)
                assert not outside.any(), rows[outside]


def test_availabilitys_interval_mirrors_the_outage_factors(example):
    for table, key in (("unit_indices", ["unit_id"]), ("fleet_indices", ["group", "member"])):
        rows = example.table(table, period="total").pivot(index=key, columns="indicator")
        scheduled = rows["value", "pof"] + rows["value", "mof"]
        whole = np.isclose(rows["value", "af"] + rows["value", "fof"] + scheduled, 1, 0, 1e-12)
        assert whole.sum() > 5
        for end, other in (("lower", "upper"), ("upper", "lower")):
            mirrored = 1 - scheduled - rows[other, "fof"]
            np.testing.assert_allclose(rows[end, "af"][whole], mirrored[whole].astype(float))


def test_a_groups_eaf_is_not_given_where_it_would_pass_its_af(tmp_path):
    release = publish(
        tmp_path,
        study="start = 2025-01-01\nend = 2025-02-01",
        units="unit_id,capacity_mw\nA,100\nB,100\n",
        events="unit_id,event_type,start,end\nA,U1,2025-01-10 00:00,2025-01-11 00:00\n",
        statistics="unit_id,period_start,period_end,service_h,available_h,forced_outage_h\n"
        "B,2025-01-01,2025-02-01,372,372,372\n",
    )
    rows = release.table("fleet_indices", group="all", period="total").set_index("indicator")
    assert rows.loc["af", "value"] == pytest.approx((720 + 372) / 1488)
    for name, plain in (("eaf", "AF"), ("efof", "FOF"), ("efor", "FOR")):
        assert rows.loc[name, ["value", "lower", "unweighted_value"]].isna().all()
        assert f"better than the whole group's {plain}" in rows.loc[name, "note"]


def test_three_like_years_give_no_narrower_a_cut_than_sampling_does(tmp_path):
    events = "unit_id,event_type,start,end\n" + "".join(
        f"G,U1,{year}-03-25 08:00,{year}-03-29 12:00\n" for year in (2015, 2016, 2017)
    )
    study = "start = 2015-01-01\nend = 2018-01-01"
    release = publish(
        tmp_path, study=study, units=coal("G"), events=events, load=WEEK, more="[adequacy]"
    )
    cuts = release["fuzzy_parameters"][["lower", "upper"]].to_numpy()
    sampling = stats.gamma.ppf([0.05, 0.95], 3.5) / np.array([[26304 - 300], [300]])
    assert (cuts[:, 0] <= sampling[:, 0] * (1 + 1e-9)).all()
    assert (cuts[:, 1] >= sampling[:, 1] * (1 - 1e-9)).all()
    cut = release.table("system_bounds", indicator="lole_h").iloc[0]
    lole = release.table("system_indices", indicator="lole_h").iloc[0]
    assert cut["lower"] < lole["lower"] < lole["upper"] < cut["upper"]


@pytest.mark.parametrize(
    ("setting", "unpooled"),
    [
        ('pooling = "never"', "A B C"),
        ('pooling = "sparse"', "C"),
        ("pool_below_events = 2", "B C"),
        ('unpooled_units = ["B"]', "B"),
    ],
)
def test_the_settings_say_which_units_keep_their_own_rates(tmp_path, setting, unpooled):
    events = log(A=[], B=[5, 5], C=[9] * 4)
    release = publish(
        tmp_path, study=YEAR, units=coal(*"ABC"), events=events, more=f"[estimation]\n{setting}"
    )
    rows = release.table("parameters", model="two_state", parameter="failure_rate_per_h")
    raw = np.isclose(rows["value"], [0, 2 / 8750, 4 / 8724], 1e-12, 0)
    assert rows["unit_id"][raw].tolist() == unpooled.split()
    assert (rows["own_weight"] == 1).tolist() == raw.tolist()


def test_an_unknown_unit_in_a_setting_is_refused(tmp_path):
    with pytest.raises(UsageError, match=r'estimation.*"COAL".*"COAL1"'):
        publish(
            tmp_path,
            study=YEAR,
            units=coal("COAL1"),
            events=log(COAL1=[5]),
            more='[estimation]\nunpooled_units = ["COAL"]',
        )


@pytest.mark.slow
def test_the_loles_interval_covers_the_truth_on_one_year_logs(tmp_path):
    """A small version of benchmarks/calibration.py. 30 or fewer of 40 has a chance of 0.5%."""
    over_truth = []
    for seed in range(40):
        fleet = known_fleets.unlike(12, seed) if seed % 2 else known_fleets.like(20)
        load_mw = fleet.load_at(0.1)
        release = publish(
            tmp_path / str(seed),
            study=f"{YEAR}\nseed = {seed}",
            units=fleet.units_csv,
            events=fleet.log_csv(1, seed),
            load=series_csv("load_mw", load_mw, "2015-01-05"),
            more="[estimation]\ndraws = 40\nalphas = [1]\n[adequacy]",
        )
        row = release.table("system_indices", period="total", indicator="lole_h").iloc[0]
        over_truth.append(row[["lower", "value", "upper"]].to_numpy(float) / fleet.lole_h(load_mw))
    lower, value, upper = np.transpose(over_truth)
    assert 30 < np.sum((lower < 1) & (upper > 1)) < 40
    assert 0.75 < np.median(value) < 1.25
