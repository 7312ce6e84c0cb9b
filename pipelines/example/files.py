"""The example fleet, and its files. `study.toml` and the given tables are not generated."""

import gzip
from pathlib import Path

import pandas as pd

from ...models.markov.chain import Chain
from ...models.units.peaker import four_state, seven_state
from ...models.units.pumped_storage import pumped_storage
from ...models.units.standby import hot_reserve
from ...models.units.two_state import two_state
from . import weather
from .logs import YEARS, Overhaul, Plant, events, metered, spells

_PEAKER_CODES = ("RS", "U1", "", "U1")
_DAILY_DUTY = {
    "need_rate_per_h": 1 / 22,
    "release_rate_per_h": 1 / 7,
    "start_failure_probability": 0.015,
}


def _base(
    name: str,
    mw: float,
    family: str,
    *,
    up_h: float,
    repair_h: float,
    overhaul: Overhaul,
    cold_effect: float = 0,
) -> Plant:
    chain = two_state(failure_rate_per_h=1 / up_h, repair_rate_per_h=1 / repair_h)
    return Plant(
        name,
        mw,
        family,
        chain,
        ("", "U1"),
        overhaul,
        deratings_per_yr=8 if family == "steam" else 0,
        cold_effect=cold_effect,
    )


def _pumped() -> Chain:
    return pumped_storage(
        need_rate_per_h=0.06,
        release_rate_per_h=0.16,
        pump_need_rate_per_h=0.06,
        pump_release_rate_per_h=0.12,
        pump_to_generate_rate_per_h=0.01,
        generate_to_pump_rate_per_h=0.005,
        failure_rate_per_h=0.001,
        repair_rate_per_h=0.04,
        start_repair_rate_per_h=0.4,
        pump_failure_rate_per_h=0.0015,
        pump_repair_rate_per_h=0.05,
        start_failure_probability=0.01,
        changeover_failure_probability=0.04,
    )


def _fleet() -> list[Plant]:
    postponing = seven_state(
        failure_rate_per_h=0.008,
        repair_rate_per_h=0.05,
        class_1_share=0.4,
        class_2_share=0.25,
        class_3_share=0.2,
        class_4_share=0.15,
        class_2_delay_h=0.5,
        class_3_delay_h=2,
        class_4_delay_h=4,
        **_DAILY_DUTY,
    )
    hot_standby = hot_reserve(
        rate_12_per_h=0.02,
        rate_14_per_h=0.001,
        rate_21_per_h=0.05,
        rate_23_per_h=0.002,
        rate_25_per_h=0.01,
        rate_32_per_h=0.2,
        rate_45_per_h=0.03,
        rate_52_per_h=0.02,
    )
    pumping = ("RS", "", "U1", "U1", "SF", "PU", "U1", "U1")
    return [
        _base(
            "COAL1",
            300,
            "steam",
            up_h=900,
            repair_h=55,
            overhaul=Overhaul("04-15", 28),
            cold_effect=0.16,
        ),
        _base(
            "COAL2",
            300,
            "steam",
            up_h=700,
            repair_h=60,
            overhaul=Overhaul("09-05", 28),
            cold_effect=0.16,
        ),
        _base("CHP1", 200, "steam", up_h=1300, repair_h=40, overhaul=Overhaul("07-01", 30)),
        _base("HYD1", 80, "water", up_h=5000, repair_h=60, overhaul=Overhaul("08-10", 10)),
        _base("WIND1", 120, "turbine", up_h=2500, repair_h=30, overhaul=Overhaul("06-10", 3)),
        Plant(
            "CCGT1",
            250,
            "turbine",
            hot_standby,
            ("", "HR", "SF", "U1", "RS"),
            Overhaul("05-20", 14),
        ),
        Plant(
            "GT1",
            60,
            "turbine",
            postponing,
            (*_PEAKER_CODES, "U2?", "U3?", "MO?"),
            Overhaul("06-01", 7),
        ),
        Plant("PS1", 140, "water", _pumped(), pumping, Overhaul("10-05", 10)),
        Plant("PS2", 140, "water", _pumped(), pumping, Overhaul("10-18", 10)),
    ]


def _write(frame: pd.DataFrame, path: Path) -> None:
    text = "# Synthetic data from firmcap's example generator\n"
    text += frame.to_csv(index=False, lineterminator="\n", float_format="%g")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(
        gzip.compress(text.encode(), mtime=0) if path.suffix == ".gz" else text.encode()
    )


def _log(rows: list[dict[str, object]]) -> pd.DataFrame:
    log = pd.DataFrame(rows).sort_values(["start", "unit_id"])
    times = {
        name: log[name].dt.strftime("%Y-%m-%d %H:%M%z")
        for name in ("start", "end", "fault_found")
        if name in log
    }
    return log.assign(**times)


def _series(values: pd.DataFrame, form: str) -> pd.DataFrame:
    return (
        values.set_axis(pd.DatetimeIndex(values.index).strftime(form))
        .rename_axis("timestamp")
        .reset_index()
    )


def write_records(folder: Path) -> None:
    fleet = _fleet()
    log = _log([row for plant in fleet for row in events(plant)])
    for year, rows in log.groupby(log["start"].str[:4]):
        _write(rows, folder / "events" / f"{year}.csv")

    # GT2 is known as an outsider would know it: from an outage feed and a meter.
    chain = four_state(failure_rate_per_h=0.003, repair_rate_per_h=0.04, **_DAILY_DUTY)
    outsider = Plant("GT2", 60, "turbine", chain, _PEAKER_CODES, Overhaul("06-15", 7))
    words = {"U1": "forced", "SF": "forced", "PO": "planned"}
    feed = _log(
        [
            row | {"event_type": words[row["event_type"]]}
            for row in events(outsider)
            if row["event_type"] != "RS"
        ]
    )
    _write(feed, folder / "outage_feed.csv")
    hourly, daily = "%Y-%m-%d %H:%M%z", "%Y-%m-%d"
    _write(_series(metered(outsider).to_frame("GT2"), hourly), folder / "series" / "output.csv.gz")

    _write(
        _series(weather.temperature_c().to_frame("temperature_c"), daily),
        folder / "series" / "temperature.csv",
    )
    for name, median in (("river", 70), ("brook", 5)):
        _write(
            _series(weather.inflow_m3s(name, median).to_frame("inflow_m3s"), daily),
            folder / "series" / f"{name}.csv",
        )
    _write(_series(weather.wind(120), hourly), folder / "series" / "wind.csv.gz")
    _write(
        _series(weather.load_mw().to_frame("load_mw"), hourly), folder / "series" / "load.csv.gz"
    )

    generation = [
        (
            plant.unit_id,
            f"{year}-01-01",
            f"{year + 1}-01-01",
            round(0.8 * plant.capacity_mw * run_h),
        )
        for plant in fleet[:3]
        for year, run_h in zip(YEARS, _yearly_service_h(plant), strict=True)
    ]
    columns = ["unit_id", "period_start", "period_end", "net_generation_mwh"]
    _write(pd.DataFrame(generation, columns=columns), folder / "generation.csv")


def _yearly_service_h(plant: Plant) -> list[float]:
    runs = [spell for spell in spells(plant) if not spell.code]
    years = ((0, 8760), (8760, 17520), (17520, 26304))
    return [
        sum(max(min(run.end, last) - max(run.start, first), 0) for run in runs)
        for first, last in years
    ]
