"""The public transforms, one after another."""

import pandas as pd
import pytest

from firmcap.transforms import (
    Window,
    events_to_timeline,
    hours_to_indices,
    timeline_to_hours,
    timeline_to_parameters,
)
from support import publish

WINDOW = Window(pd.Timestamp("2024-01-01").date(), pd.Timestamp("2025-01-01").date(), "UTC")
UNITS = pd.DataFrame({"unit_id": ["G2", "G1", "G3"], "capacity_mw": [50, 100, 20]}, index=[7, 8, 9])
EVENTS = pd.DataFrame(
    [
        ("G1", "U1", "2024-03-01", "2024-03-03", None),
        ("G1", "D1", "2024-04-01", "2024-04-05", 75),
        ("G1", "RS", "2024-06-01", "2024-07-01", None),
        ("G2", "PO", "2024-11-01", "2024-11-11", None),
        ("G2", "U1", "2024-12-01", "2024-12-02", None),
    ],
    columns=["unit_id", "event_type", "start", "end", "available_mw"],
).astype({"start": "datetime64[ns, UTC]", "end": "datetime64[ns, UTC]"})


def test_the_stages_give_the_figures_worked_by_hand():
    hours = timeline_to_hours(events_to_timeline(EVENTS, UNITS, WINDOW), UNITS, WINDOW)
    rows = hours_to_indices(hours[hours["period"] == "total"], UNITS)
    value = rows.set_index(["unit_id", "indicator"])["value"]
    assert value["G1", "eaf"] == pytest.approx((8784 - 48 - 96 / 4) / 8784)
    assert value["G1", "for"] == pytest.approx(48 / (8784 - 720))
    assert value["G2", "pof"] == pytest.approx(240 / 8784)
    assert value["G3", "af"] == 1


def test_the_stages_agree_with_a_run(tmp_path):
    release = publish(tmp_path, events=EVENTS.to_csv(index=False), units=UNITS.to_csv(index=False))
    timeline = events_to_timeline(EVENTS, UNITS, WINDOW).sample(frac=1, random_state=1)
    for name, stage in (("unit_hours", timeline_to_hours), ("parameters", timeline_to_parameters)):
        ours, published = (
            table.select_dtypes("number").astype(float)
            for table in (stage(timeline, UNITS, WINDOW), release[name])
        )
        pd.testing.assert_frame_equal(ours, published)


@pytest.mark.parametrize(
    ("events", "cause"),
    [
        (EVENTS.drop(columns="end"), "no column end"),
        (EVENTS.assign(start=EVENTS["start"].dt.tz_localize(None)), "times with a zone"),
        (EVENTS.assign(end=EVENTS["end"].iloc[0]), "row 2: end is below start"),
        (EVENTS.replace({"RS": "resting"}), "row 3: event_type is none of its codes"),
        (EVENTS.replace({"G2": "G9"}), 'row 4: Unit "G9" is not in the units table'),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_frame_that_cannot_be_used_is_refused(events, cause):
    with pytest.raises(ValueError, match=cause):
        events_to_timeline(events, UNITS, WINDOW)


def test_hours_of_a_narrower_window_count_only_what_lies_in_it():
    timeline = events_to_timeline(EVENTS, UNITS, WINDOW)
    window = Window(pd.Timestamp("2024-03-02").date(), pd.Timestamp("2024-04-03").date(), "UTC")
    hours = timeline_to_hours(timeline, UNITS, window).set_index(["unit_id", "period"])
    total = hours.loc["G1", "total"]
    assert (total["period_h"], total["forced_outage_h"]) == (32 * 24, 24)
    assert (total["forced_outages"], total["forced_outages_carried_in"]) == (1, 0)
    assert total["equivalent_forced_derated_h"] == 48 / 4


def test_a_timeline_with_an_unknown_state_is_refused():
    timeline = events_to_timeline(EVENTS, UNITS, WINDOW).astype({"state": "str"})
    timeline.loc[2, "state"] = "broken"
    with pytest.raises(ValueError, match="timeline, row 3"):
        timeline_to_hours(timeline, UNITS, WINDOW)


def test_the_stages_give_frames_that_can_be_written_to():
    timeline = events_to_timeline(EVENTS, UNITS, WINDOW)
    hours = timeline_to_hours(timeline, UNITS, WINDOW)
    for table in (timeline, hours, hours_to_indices(hours, UNITS)):
        for name in table.select_dtypes("float"):
            before = table.eq(-7).sum().sum()
            table.loc[0, name] = -7.0
            assert table.eq(-7).sum().sum() == before + 1


@pytest.mark.parametrize("days", [("2024-03-02", "2024-06-15"), ("2024-11-05", "2024-12-20")])
def test_a_timeline_that_is_cut_gives_what_one_built_for_that_window_does(days):
    window = Window(*days, "America/New_York")
    whole, built = (events_to_timeline(EVENTS, UNITS, each) for each in (WINDOW, window))
    units = UNITS.assign(kind="base")
    for stage in (timeline_to_hours, timeline_to_parameters):
        ours, theirs = (
            stage(each, units, window).select_dtypes("number") for each in (whole, built)
        )
        pd.testing.assert_frame_equal(ours, theirs)


def test_time_that_the_timeline_lacks_is_unobserved():
    timeline = events_to_timeline(EVENTS, UNITS, WINDOW)
    timeline = timeline[(timeline["unit_id"] != "G3") & (timeline["event_type"] != "PO")]
    hours = timeline_to_hours(timeline, UNITS, Window("2023-01-01", "2025-01-01"))
    total = hours[hours["period"] == "total"].set_index("unit_id")
    assert total["unobserved_h"].to_dict() == {"G1": 8760, "G2": 8760 + 240, "G3": 8760 + 8784}
    assert total["period_h"].to_dict() == {"G1": 8784, "G2": 8784 - 240, "G3": 0}


def test_the_parameters_of_a_unit_with_outages_do_not_say_that_it_had_none():
    rows = timeline_to_parameters(events_to_timeline(EVENTS, UNITS, WINDOW), UNITS, WINDOW)
    assert not rows["note"].astype("str").str.contains("no event in force").any()


def test_a_duration_gives_the_end_and_a_cause_code_may_be_a_number():
    events = EVENTS[:2].assign(
        end=EVENTS["end"].mask(EVENTS.index == 0), duration_h=[5, None], cause_code=[9130, None]
    )
    hours = timeline_to_hours(events_to_timeline(events, UNITS, WINDOW), UNITS, WINDOW)
    assert hours.loc[0, ["unit_id", "forced_outage_h", "omc_outage_h"]].tolist() == ["G1", 5, 5]


def test_an_open_outage_ends_today():
    today = pd.Timestamp.now("UTC").normalize()
    events = EVENTS[:1].assign(start=today - pd.Timedelta(days=2), end=None)
    window = Window(*(today + pd.Timedelta(days=days) for days in (-10, 10)))
    total = timeline_to_hours(events_to_timeline(events, UNITS, window), UNITS, window).iloc[0]
    assert (total["forced_outage_h"], total["unobserved_h"]) == (48, 240)


def test_a_timeline_that_overlaps_itself_or_has_no_zone_is_refused():
    timeline = events_to_timeline(EVENTS, UNITS, WINDOW)
    naive = timeline.assign(start=timeline["start"].dt.tz_localize(None))
    for wrong, words in ((pd.concat([timeline] * 2), "overlaps another"), (naive, "with a zone")):
        with pytest.raises(ValueError, match=words):
            timeline_to_hours(wrong, UNITS, WINDOW)
