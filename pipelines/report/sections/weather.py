"""The series of load and weather, and the plants that depend on them."""

from collections.abc import Iterator
from itertools import islice

from ....transforms.columns import numbers
from ....transforms.schema.inputs import SERIES_TABLES
from ...audit.glossary import define, title
from ...release.reading import Release
from ..charts.plots import Curve, bars, lines
from ..charts.svg import COLOURS
from ..content import NOTE, Field, Figure, Listing, Section, estimate_fields, with_estimate_texts
from ..digits import amount
from .release_tables import ReleaseTables

_MOST_FIGURES = 12
_SEASONS = {"total": "All months", "month-01": "January", "month-07": "July"}
_ON_THE_PAGE = [
    *("mean_available_mw", "inflow_at_exceedance_m3s", "threshold_inflow_m3s"),
    *("inflow_deficiency_probability", "weekly_generation_gwh", "expected_weekly_pumping_gwh"),
    *("water_deficiency_probability", "enough_wind_probability", "mean_generation_factor"),
]


def weather(tables: ReleaseTables) -> Section:
    figures = [
        figure
        for charts in (_duration_curves, _capacity_states, _outage_rates_by_temperature)
        for figure in islice(charts(tables.release), _MOST_FIGURES)
    ]
    return Section("Load and weather", [figures, *_plants(tables), _temperature_effects(tables)])


def _duration_curves(release: Release) -> Iterator[Figure]:
    curves = release.table("duration_curves", period=list(_SEASONS)).dropna(subset="value")
    for (kind, name, quantity), rows in curves.groupby(["kind", "series", "quantity"]):
        column = SERIES_TABLES[str(kind)][str(quantity)]
        subject = column.name.rpartition("_")[0].replace("_", " ").capitalize()
        yield lines(
            f"{subject} duration curve: {name}",
            [
                Curve(label, season["exceedance"] * 100, season["value"])
                for period, label in _SEASONS.items()
                if len(season := rows[rows["period"] == period])
            ],
            "Share of the time at or above this level (%)",
            f"{subject} ({column.unit})",
            caption=" ".join(rows.loc[rows["period"] == "total", "note"].dropna().unique()),
            zero=kind != "temperature",
        )


def _capacity_states(release: Release) -> Iterator[Figure]:
    states = release.table("capacity_states", period="total", model=["chp", "hydro", "wind"])
    for (model, unit), rows in states.groupby(["model", "unit_id"]):
        yield bars(
            f"{'CHP' if model == 'chp' else str(model).capitalize()} capacity states: {unit}",
            [f"{amount(mw)} MW" for mw in rows["available_mw"]],
            {"": numbers(rows["probability"]) * 100},
            "Probability (%)",
            caption="Each state is labelled with its mean power. Forced outages count as 0 MW.",
        )


def _outage_rates_by_temperature(release: Release) -> Iterator[Figure]:
    effects = release["temperature_effects"]
    for technology in effects.loc[effects["detected"], "technology"].unique():
        rows = release.table("temperature_rates", technology=technology, indicator="for")
        x = rows["temperature_c"]
        value, lower, upper, observed = (
            rows[name] * 100 for name in ("value", "lower", "upper", "observed_value")
        )
        yield lines(
            f"Forced outage rate by temperature: {technology}",
            [
                Curve("Fitted, with its 90% interval", x, value, lower, upper),
                Curve("Observed", x, observed, dots=True, colour=COLOURS[1]),
            ],
            "Daily mean temperature (°C)",
            "FOR (%)",
            zero=True,
            caption="This is the rate that the units would reach if the temperature persisted.",
        )


def _plants(tables: ReleaseTables) -> list[Listing]:
    rows = tables.release.table("plant_indices", period="total")
    rows = rows.assign(title=rows["indicator"].map(title), meaning=rows["indicator"].map(define))
    on_page = rows[rows["indicator"].isin(_ON_THE_PAGE)]
    tables.indicators_shown.update(on_page["indicator"])
    heading = "Plants that depend on the weather"
    labels = [Field("plant", "Plant"), Field("title", "Figure")]
    fields = [*labels, Field("value", "Value", "number"), NOTE]
    return [
        Listing(heading, on_page, fields),
        Listing(heading, rows, [*fields, Field("meaning", "Meaning")], sheet="Plants", page_rows=0),
    ]


def _temperature_effects(tables: ReleaseTables) -> Listing:
    rows = with_estimate_texts(tables.release["temperature_effects"].dropna(subset="value"))
    return Listing(
        "The effect of temperature on failures",
        rows.assign(title=rows["indicator"].map(tables.title)),
        [
            Field("technology", "Technology"),
            Field("title", "Effect"),
            Field("threshold_c", "Threshold (°C)", "amount"),
            *estimate_fields("Slope (1/°C)"),
            Field("failures", "Failures", "amount"),
            NOTE,
        ],
        caption="A slope of 0.1 means that the failure rate rises by about 10% with each degree "
        "below the threshold for cold, or above the threshold for heat.",
        sheet="Temperature effect",
    )
