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
    assert (total["forced_outages"], total["forced_outages_carried_in"]) == (0, 1)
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
