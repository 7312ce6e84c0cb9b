"""`firmcap init DIR FILE...` drafts a study from the user's own files."""

import tomllib
from datetime import datetime

import pytest

from firmcap.pipelines import run
from support import hours, settled, shared
from support.sheets import xlsx

WINDOW = ("--timezone", "UTC", "--start", "2024-01-01", "--end", "2025-01-01")


def drafted(folder, firmcap, *files, window=WINDOW):
    assert firmcap("init", folder, *files, *window)[0] == 0
    text = (folder / "study.toml").read_text(encoding="utf-8")
    return tomllib.loads(text).get("inputs", []), " ".join(text.replace("#  ", "").split())


def test_a_workbook_in_a_plants_own_words(tmp_path, firmcap):
    def march(day, hour):
        return datetime(2024, 3, day, hour)

    book = xlsx(
        Machines=[["Our machines"], [], ["Tag", "Size (kW)"], ["M-1", 8000], ["M-2", 4000]],
        Diary=[
            ["What happened", "Went off", "Came back", "Which", "MW still there"],
            ["Boiler trip", march(1, 6), march(1, 18), "M-1", 0],
            ["Planned overhaul", march(2, 1), march(4, 1), "M-2", 0],
            ["Feed pump trip", march(9, 2), march(9, 12), "M-1", 6],
        ],
        Notes=[["Ask the day shift about the pump."]],
    )
    (tmp_path / "plant.xlsx").write_bytes(book)
    inputs, text = drafted(tmp_path, firmcap, tmp_path / "plant.xlsx")
    assert [(entry["kind"], entry["sheet"]) for entry in inputs] == [
        ("units", "Machines"),
        ("events", "Diary"),
    ]
    assert 'The sheet "Notes" of plant.xlsx seems to hold nothing' in text
    # Whether those MW are left or lost is the user's to say.
    assert 'Check: plant.xlsx[Diary]: column "MW still there"' in text
    study = tmp_path / "study.toml"
    settled_text = study.read_text("utf-8").replace(
        "columns = { start", 'columns = { available_mw = "MW still there", start'
    )
    study.write_text(settled_text, "utf-8")
    release = run(settled(tmp_path), tmp_path / "out", direct=True)
    assert hours(release, "M-1")[["forced_outage_h", "equivalent_forced_derated_h"]].tolist() == [
        12,
        10 * 2 / 8,
    ]
    assert hours(release, "M-2")["planned_outage_h"] == 48


def test_a_word_that_names_no_type_is_left_to_settle(tmp_path, firmcap):
    log = tmp_path / "log.csv"
    log.write_text(
        "Unit,Type,Start,End\nG1,Code red,2024-01-02,2024-01-03\nG1,No trip,2024-02-02,2024-02-03\n"
    )
    (found,), text = drafted(tmp_path, firmcap, log, window=())
    assert found["event_types"] == {}
    for doubt in (
        '# "Code red" = ""',
        '# "No trip" = ""',
        "Set the time zone",
        "# end = 2025-01-01",
    ):
        assert doubt in text


def test_a_study_file_is_not_overwritten(tmp_path, firmcap):
    (tmp_path / "units.csv").write_text("unit_id,capacity_mw\nG1,100\n")
    (tmp_path / "study.toml").write_text("# mine")
    assert firmcap("init", tmp_path, tmp_path / "units.csv")[0] == 2
    assert (tmp_path / "study.toml").read_text() == "# mine"


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("gads/appendix_g_events.csv", "events"),
        ("inflow/6335080_Q_Day.Cmd.txt", "inflow"),
        ("inflow/Q-Tagesmittel-207373.csv", "inflow"),
        ("load/930-data-export.csv", "load"),
        ("outages/entsoe_xml", "events"),
        ("temperature/ec-climate_hourly_54199_2019_08.csv", "temperature"),
    ],
)
def test_a_publishers_file_is_told_for_what_it_is(tmp_path, firmcap, name, kind):
    inputs, _ = drafted(tmp_path, firmcap, shared(name), window=())
    assert [entry["kind"] for entry in inputs] == [kind]
