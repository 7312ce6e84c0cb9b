import json
import shutil

import numpy as np
import pandas as pd
import pytest

from firmcap.pipelines import UsageError, analyse, diff, explain, open_release
from firmcap.transforms.indices.formulas import INDICES
from support import JUNE, MARCH, YEAR, monthly_study, rerun, send


def test_a_figure_is_traced_to_its_rows_from_the_release_alone(tmp_path, firmcap):
    shutil.copytree(rerun(monthly_study(tmp_path / "study")).path, tmp_path / "copy")
    shutil.rmtree(tmp_path / "study")
    explanation = explain(open_release(tmp_path / "copy"), "G1", "eaf", "2024-03")
    assert explanation.formula[:2] == ["(AH - EDH) / PH", "(720 - 9.6) / 744"]
    events = explanation.tables["events"]
    assert events[["source", "row"]].to_numpy().tolist() == [
        ["logs/2024-03.csv", 2],
        ["logs/2024-03.csv", 3],
    ]
    assert events["counted_h"].tolist() == pytest.approx([24, 9.6])
    status, text, _ = firmcap("explain", tmp_path / "copy", "G1", "EAF", "--period", "2024-03")
    assert status == 0
    assert "= (720 - 9.6) / 744" in text
    assert "logs/2024-03.csv" in text
    data = json.loads(firmcap("explain", tmp_path / "copy", "G2", "af", "--format", "json")[1])
    assert data["value"] == pytest.approx(1 - 492 / 8784)


@pytest.mark.parametrize(
    ("unit", "period"),
    [("COAL1", "2023-Q1"), ("GT2", "total"), ("PLANT_B", "2024"), ("all", "2023")],
)
def test_each_filled_in_formula_gives_the_published_value(example, unit, period):
    checked = 0
    for indicator in INDICES:
        explanation = explain(example, unit, indicator, period)
        if not np.isnan(explanation.value):
            assert eval(explanation.formula[1]) == pytest.approx(explanation.value, rel=1e-6)
            checked += 1
        else:
            assert explanation.note
    assert checked >= 4


def test_the_events_add_up_to_the_hours(example):
    for period in ("2022-02", "2023", "total"):
        explanation = explain(example, "COAL2", "eford", period)
        events, terms = (
            explanation.tables["events"],
            explanation.tables["terms"].set_index("term")["value"],
        )
        counted = events.groupby("event_type")["counted_h"].sum()
        assert [counted.get("U1", 0), counted.get("D1", 0)] == pytest.approx(
            [terms["FOH"], terms["EFDH"]]
        )


def test_model_figures_are_traced_too(example):
    for_p = explain(example, "PLANT_B", "for_p")
    assert for_p.formula[1] == "(P3) / (P2 + P3)"
    assert eval(for_p.formula[2]) == pytest.approx(for_p.value)
    assert for_p.tables["statistics"]["source"].tolist() == ["plant_b.csv"]
    rate = explain(example, "COAL1", "failure_rate_per_h", model="two_state")
    assert eval(rate.formula[1]) == pytest.approx(rate.value)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("COAL", "af"), 'Did you mean "COAL'),
        (("GT1", "efordd"), 'Did you mean "eford"'),
        (("GT1", "af", "2019"), "no period"),
    ],
)
def test_a_wrong_question_gets_a_hint(example, words, message):
    with pytest.raises(UsageError, match=message):
        explain(example, *words)


def test_a_difference_names_the_rows_that_made_it(tmp_path, firmcap):
    old = rerun(monthly_study(tmp_path))
    assert firmcap("diff", tmp_path / "out")[0] == 2
    lines = MARCH.replace("03-02", "03-03").splitlines(keepends=True)
    send(tmp_path, "2024-03.csv", "".join([lines[2], lines[0]]))
    send(tmp_path, "2024-09.csv", "G1,MO,2024-09-01,2024-09-02,\n")
    difference = diff(old, rerun(tmp_path))
    rows = difference.rows.fillna({"row": 0, "old_row": 0})
    assert rows[["change", "subject", "row", "old_row"]].to_numpy().tolist() == [
        ["changed", "G1", 3, 2],
        ["added", "G1", 2, 0],
        ["removed", "G1", 0, 3],
    ]
    assert difference.files.to_numpy().tolist() == [
        ["logs/2024-03.csv", "changed"],
        ["logs/2024-09.csv", "added"],
    ]
    of_units = difference.figures.query("table == 'unit_indices'")
    assert set(of_units["subject"]) == {"G1"}
    assert set(of_units["period"]) == {
        "total",
        "2024",
        "2024-Q1",
        "2024-Q2",
        "2024-Q3",
        "2024-03",
        "2024-04",
        "2024-09",
    }
    march = of_units.query("indicator == 'af' and period == '2024-03'").iloc[0]
    assert (march["change"], march["cause"]) == (pytest.approx(-24 / 744), "its own rows")
    assert "end 2024-03-02 00:00Z → 2024-03-03 00:00Z" in firmcap("diff", tmp_path / "out")[1]
    data = json.loads(
        firmcap(
            "diff",
            tmp_path / "out",
            old.id,
            "latest",
            "--unit",
            "G2",
            "--period",
            "2024-03",
            "--format",
            "json",
        )[1]
    )
    assert data["figures"] == data["rows"] == []


@pytest.mark.slow
def test_a_difference_names_the_settings_and_tells_a_moved_window_from_an_edit(tmp_path):
    old = rerun(monthly_study(tmp_path))
    send(tmp_path, "2024-06.csv", "".join(reversed(JUNE.splitlines(keepends=True))))
    shuffled = diff(old, rerun(tmp_path))
    assert (len(shuffled.figures), len(shuffled.rows), len(shuffled.files)) == (0, 0, 1)
    difference = diff(old, rerun(monthly_study(tmp_path, YEAR.replace("2024-01", "2024-05"))))
    assert difference.settings["setting"].tolist() == ["study.start", "window.start"]
    assert set(difference.rows["change"]) == {"left the window"}
    assert set(difference.figures["cause"]) == {"the window"}
    assert difference.dropped_figures > 0


def test_a_system_index_is_traced_to_its_steps(example):
    explanation = explain(example, "all", "lole_h", "2024-01")
    assert len(explanation.tables["steps"]) == 744
    assert explanation.tables["steps"]["lolp"].sum() == pytest.approx(explanation.value)
    assert "--model simulation" in explanation.formula[0]
    quoted = explain(example, "all", "lole_h", "2024-01", model="simulation")
    assert quoted.tables["steps"]["simulated_lolp"].sum() == pytest.approx(quoted.value, rel=1e-4)


def test_two_analyses_are_compared_even_in_settings_of_sections_that_are_named_alike():
    def analysis(forced_outage_rate, timezone):
        units = {"unit_id": ["A"], "capacity_mw": 100, "forced_outage_rate": forced_outage_rate}
        result = analyse(units=pd.DataFrame(units))
        feeds = [{"kind": "events", "timezone": zone} for zone in (timezone, "UTC")]
        result.manifest["settings"]["inputs"] = feeds
        return result

    difference = diff(analysis(0.1, "UTC"), analysis(0.2, "Europe/Rome"))
    assert difference.settings.to_numpy().tolist() == [
        ["inputs[events].timezone", "UTC", "Europe/Rome"]
    ]
    availability = difference.figures.query("indicator == 'two_state: availability'")
    assert availability["change"].tolist() == pytest.approx([-0.1])
