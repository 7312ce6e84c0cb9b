"""Series, and the plants that depend on them."""

from collections.abc import Iterator

import pandas as pd

from ....transforms.columns import numbers
from ....transforms.schema.inputs import SERIES_TABLES
from ...audit.glossary import define, title
from ..charts.plots import Curve, bars, lines
from ..charts.svg import COLOURS
from ..content import NOTE, Field, Figure, Listing, Section, interval_fields
from ..digits import amount, supported
from .release_tables import ReleaseTables

_MOST_FIGURES = 12
_SEASONS = {"total": "All", "month-01": "January", "month-07": "July"}
_PLANT_FIGURES = [
    *("mean_available_mw", "inflow_at_exceedance_m3s", "threshold_inflow_m3s"),
    *("inflow_deficiency_probability", "weekly_generation_gwh", "expected_weekly_pumping_gwh"),
    *("water_deficiency_probability", "enough_wind_probability", "mean_generation_factor"),
]


def _duration_curves(facts: ReleaseTables) -> Iterator[Figure]:
    rows = facts.release.table("duration_curves", period=list(_SEASONS)).dropna(subset="value")
    for (kind, name, quantity), own in rows.groupby(["kind", "series", "quantity"]):
        column = SERIES_TABLES[str(kind)][str(quantity)]
        what = column.name.rpartition("_")[0].replace("_", " ").capitalize()
        curves = [
            Curve(label, part["exceedance"] * 100, part["value"])
            for period, label in _SEASONS.items()
            if len(part := own[own["period"] == period])
        ]
        yield lines(
            f"{what} duration curve: {name}",
            curves,
            "Share of the time reached or passed (%)",
            f"{what} ({column.unit})",
            caption=" ".join(own.loc[own["period"] == "total", "note"].dropna().unique()),
            zero=kind != "temperature",
        )


def _states(facts: ReleaseTables) -> Iterator[Figure]:
    rows = facts.release.table("capacity_states", period="total", model=["chp", "hydro", "wind"])
    for (model, unit), own in rows.groupby(["model", "unit_id"]):
        names = [f"{amount(mw)} MW" for mw in own["available_mw"]]
        kind = "CHP" if model == "chp" else str(model).capitalize()
        yield bars(
            f"{kind} capacity states: {unit}",
            names,
            {"": numbers(own["probability"]) * 100},
            "Probability (%)",
            caption="Each state's mean power. 0 MW includes the failed state.",
        )


def _temperature(facts: ReleaseTables) -> Iterator[Figure]:
    effects = facts.release["temperature_effects"]
    for technology in effects.loc[effects["detected"], "technology"].unique():
        own = facts.release.table("temperature_rates", technology=technology, indicator="for")
        x, (value, lower, upper, seen) = (
            own["temperature_c"],
            (own[n] * 100 for n in ("value", "lower", "upper", "observed_value")),
        )
        curves = [
            Curve("Fitted, with its 90% interval", x, value, lower, upper),
            Curve("Observed", x, seen, dots=True, colour=COLOURS[1]),
        ]
        yield lines(
            f"Forced outage rate by temperature: {technology}",
            curves,
            "Daily mean temperature (°C)",
            "FOR if it lasts (%)",
            zero=True,
        )


def weather(facts: ReleaseTables) -> Section:
    release = facts.release
    figures = [
        figure
        for make in (_duration_curves, _states, _temperature)
        for figure in list(make(facts))[:_MOST_FIGURES]
    ]
    plants = release.table("plant_indices", period="total")
    plants = plants.assign(title=plants["indicator"].map(title))
    brief = plants[plants["indicator"].isin(_PLANT_FIGURES)]
    facts.shown.update(brief["indicator"])
    fields = [
        Field("plant", "Plant"),
        Field("title", "Figure"),
        Field("value", "Value", "number"),
        NOTE,
    ]
    effects = release["temperature_effects"].dropna(subset="value")
    texts = pd.DataFrame(
        map(supported, effects["value"], effects["lower"], effects["upper"]),
        effects.index,
        ["text", "interval"],
    )
    effects = effects.join(texts).assign(title=effects["indicator"].map(facts.title))
    effect_fields = [
        Field("technology", "Technology"),
        Field("title", "Effect of"),
        Field("threshold_c", "From (°C)", "amount"),
        Field("value", "Slope (1/°C)", "number", "text"),
        *interval_fields("number"),
        Field("failures", "Failures", "amount"),
        NOTE,
    ]
    return Section(
        "Weather",
        [
            figures,
            Listing("Plants", brief, fields),
            Listing(
                "Plants",
                plants.assign(meaning=plants["indicator"].map(define)),
                [*fields, Field("meaning", "Meaning")],
                sheet="Plants",
                page_rows=0,
            ),
            Listing("Failures and temperature", effects, effect_fields, sheet="Temperature effect"),
        ],
    )
