"""Which of its models each unit brings to a system study."""

from collections.abc import Mapping

import numpy as np

from ...models.arrays import Flags
from .derived_parameters import is_given
from .fleet_parameters import FleetParameters

# For a unit model, the model that adds the weather to it.
_WITH_WEATHER = {"pumped_storage": "pumped_storage_water", "four_state": "wind"}


def has_given_outage_rate(fitted: FleetParameters) -> Flags:
    stated = fitted.estimates["two_state"]["forced_outage_rate"]
    return is_given(stated) & ~np.isnan(stated.value)


def holds_maintenance(fitted: FleetParameters) -> Flags:
    """Where the seven-state model's class 4 is made of the log's maintenance outages."""
    share = fitted.estimates["seven_state"]["class_4_share"]
    return ~is_given(share) & (share.value > 0)


def system_models(fitted: FleetParameters, usable: Mapping[str, Flags]) -> np.ndarray:
    """The `system_model` setting comes first, then given parameters, then the records' best model.

    `usable` says which units each model gives an outage rate for. A unit with none gets "".
    """
    estimates, nobody = fitted.estimates, np.zeros(len(fitted.units), dtype=bool)
    six, seven = estimates["six_state"], estimates["seven_state"]
    given_classes = is_given(seven["class_1_share"])
    given_repairs = is_given(six["running_repair_rate_per_h"]) | is_given(
        six["start_repair_rate_per_h"]
    )
    counted_twice = holds_maintenance(fitted) & fitted.settings.logged_maintenance
    # Decided for the fleet, or a unit's first failed start would also change its model.
    start_repairs = (six["start_repair_rate_per_h"].count > 0).any() & ~is_given(
        estimates["four_state"]["repair_rate_per_h"]
    )
    # A peaker that is never shut down is a two-state unit.
    cycles = ~((estimates["four_state"]["release_rate_per_h"].value == 0) & usable["two_state"])
    setting = np.full(len(nobody), "", dtype=object)
    setting[list(fitted.settings.system_models)] = list(fitted.settings.system_models.values())
    ranking = [
        *((wider, setting == name) for name, wider in _WITH_WEATHER.items()),
        *((name, setting == name) for name in usable),
        ("two_state", has_given_outage_rate(fitted)),
        *(
            (name, ~nobody)
            for name in ("boiler_turbine", *_WITH_WEATHER.values(), "pumped_storage")
        ),
        ("seven_state", cycles & given_classes),
        ("six_state", cycles & given_repairs),
        ("seven_state", cycles & ~counted_twice),
        ("six_state", cycles & start_repairs),
        ("four_state", cycles),
        ("six_state", cycles),
        *((name, ~nobody) for name in ("two_state", "rapid_start", "hot_reserve")),
    ]
    return np.select(
        [wanted & usable.get(name, nobody) for name, wanted in ranking],
        [name for name, _ in ranking],
        "",
    )
