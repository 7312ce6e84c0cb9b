import pandas as pd
import pytest

from firmcap.pipelines import DataRefusedError, UsageError, open_release
from firmcap.pipelines.validation.outputs import extreme_rows_of, validate_outputs
from firmcap.transforms import RELEASE_TABLES
from support import UNITS, hours, intake, publish

HEADER = "unit_id,event_type,start,end,available_mw,event_id,revision,status\n"
GOOD = "".join(f"G1,U1,2024-01-{day:02} 00:00,2024-01-{day:02} 01:00,,,,\n" for day in range(1, 21))


@pytest.mark.parametrize(
    ("row", "rule", "words"),
    [
        (
            "G1,U1,04.03.2025 06:00,03.04.2024 07:00",
            "end_before_start",
            '"03.04.2024 07:00" is before start "04.03.2025 06:00"',
        ),
        ("G1,U1,2024-02-30,2024-03-01", "start_unreadable", "Write it like"),
        ("G1,U1,,2024-03-01", "start_missing", "Fill it in"),
        ("G1,plannd,2024-02-01,2024-03-01", "event_type_unknown", 'Did you mean "planned"'),
        ("G11,U1,2024-02-01,2024-03-01", "unknown_unit", 'nearest is "G1"'),
        ("G1,D1,2024-02-01,2024-03-01", "derating_without_mw", "available_mw"),
        ("G1,D1,2024-02-01,2024-03-01,about 50", "available_mw_unreadable", '"about 50"'),
        ("G1,D1,2024-02-01,2024-03-01,-5", "available_mw_range", "0 or more"),
        ("G1,D1,2024-02-01,2024-03-01,500", "available_above_capacity", "check it is MW"),
        ("G1,U1,2024-02-01,2024-03-01,50", "outage_with_capacity_left", "derating code"),
        ("G1,D1,2024-02-01,2024-03-01,50,,,,5", "too_many_cells", "quotes"),
        ("G1,SE,2024-02-01,2024-03-01", "extension_without_parent", "PE or ME"),
    ],
)
def test_a_bad_row_is_set_aside_with_its_place_and_cure(tmp_path, row, rule, words):
    found = intake(tmp_path, units=UNITS, events=HEADER + GOOD + row + "\n")
    (bad,) = found.tables["quarantine"].to_dict("records")
    assert (bad["source"], bad["row"], bad["rule"]) == ("events.csv", 22, rule)
    assert words in bad["message"]
    assert row.split(",")[0] in bad["content"]
    assert len(found.groups[0].events) == 20


def test_every_row_is_accounted_for(tmp_path):
    log = HEADER + GOOD + GOOD.splitlines(keepends=True)[0]
    log += "G1,U1,2024-02-01,2024-02-09,,7,1,\nG1,U1,2024-02-01,2024-02-02,,7,2,\n"
    log += "G1,U1,2024-03-01,2024-03-09,,8,1,\nG1,U1,2024-03-01,2024-03-09,,8,2,Cancelled\n"
    log += "G1,U1,2024-04-01,,,,,\nG1,U1,2024-04-01,2024-04-03,,,,\n"
    log += "G1,U1,2023-02-01,2023-02-02,,7,0,\nG1,U1,never,,,,,\n"
    log += "G1,PO,2024-12-20,2024-12-25,,,,\nG1,SE,2024-12-25,,,,,\n"
    release = publish(tmp_path, units=UNITS, events=log)
    counts = release.table("input_summary", kind="events").iloc[0, 3:10].to_dict()
    assert counts == {
        "rows_read": 31,
        "used": 24,
        "duplicate": 1,
        "superseded": 3,
        "cancelled": 1,
        "outside_window": 1,
        "set_aside": 1,
    }
    assert hours(release)[["forced_outage_h", "planned_outage_h"]].tolist() == [
        20 + 24 + 48,
        12 * 24,
    ]
    assert release["unit_indices"]["note"].str.contains("1 of its input rows was set aside").all()
    assert release["row_notes"]["rule"].tolist() == ["open_end"]


def test_a_refused_run_leaves_the_last_release(tmp_path):
    first = publish(tmp_path, units=UNITS, events=HEADER + GOOD)
    with pytest.raises(DataRefusedError, match=r"row 22: (.|\n)*--strict"):
        publish(tmp_path, strict=True, units=UNITS, events=HEADER + GOOD + "G1,U1,never\n")
    with pytest.raises(DataRefusedError, match="3 of 23 rows were set aside"):
        publish(tmp_path, units=UNITS, events=HEADER + GOOD + "G1,U1,never,\n" * 3)
    with pytest.raises(DataRefusedError, match="every unit would look perfect"):
        publish(tmp_path, units=UNITS, events=HEADER + GOOD.replace("2024", "2014"))
    assert open_release(tmp_path / "out") == first
    assert [path.name for path in (tmp_path / "out" / "releases").iterdir()] == [first.id]


def test_a_misspelt_optional_column_is_noticed(tmp_path):
    found = intake(tmp_path, units="unit_id,capacity_mw,comissioned\nG1,100,2024-06-01\n")
    assert any(
        '"comissioned" is ignored. If it is commissioned' in notice for notice in found.notices
    )


@pytest.mark.parametrize("rows", [3, 60_000])
@pytest.mark.parametrize(("value", "rule"), [(1.2, "fraction_range"), (None, "null_without_note")])
def test_an_impossible_figure_is_not_published(rows, value, rule):
    table = pd.DataFrame({"unit_id": "G1", "indicator": "af", "value": [0.5] * rows + [value, 0.4]})
    with pytest.raises(DataRefusedError, match=rule):
        validate_outputs(
            extreme_rows_of("unit_indices", RELEASE_TABLES["unit_indices"].conform(table))
        )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"study": 'timzone = "UTC"'}, 'unknown key "timzone". Did you mean "timezone"'),
        ({"study": 'timezone = "Europe/Zagrb"'}, 'Did you mean "Europe/Zagreb"'),
        ({"study": "start = 2025-01-01\nend = 2024-01-01"}, "must be after start"),
        ({"study": "name = unquoted"}, "not valid TOML"),
        ({"more": "shet = 2"}, 'inputs 1: unknown key "shet". Did you mean "sheet"'),
        ({"more": "[estimation]\ndraws = 1"}, "estimation, draws: 1 will not do"),
        ({"inputs": [{"kind": "event", "path": "x"}]}, 'Did you mean "events"'),
    ],
)
def test_a_mistake_in_the_study_file_is_explained(tmp_path, change, message):
    with pytest.raises(UsageError, match=message):
        intake(tmp_path, units=UNITS, **change)
